#include "wire/replay.h"

#include <string.h>

#include "base/memory.h"

void replay_expect(struct replay_window *window, uint64_t boot)
{
    if (boot != window->boot)
        *window = (struct replay_window){.boot = boot};
}

void replay_restore(struct replay_window *window, uint64_t boot, uint64_t newest)
{
    *window = (struct replay_window){.boot = boot, .newest = newest};
    memset(window->seen, 0xff, sizeof window->seen);
    window->seen[newest / 64 % REPLAY_WORDS] = UINT64_MAX >> (63 - newest % 64);
}

/* The ring of words of RFC 6479: moving on clears whole words, and shifts nothing. */
bool replay_accept(struct replay_window *window, uint64_t boot, uint64_t counter)
{
    if (boot < window->boot)
        return false;
    replay_expect(window, boot);
    if (counter > window->newest) {
        const uint64_t word = window->newest / 64;
        const uint64_t fresh = MIN(counter / 64 - word, REPLAY_WORDS);
        for (uint64_t i = 1; i <= fresh; i++)
            window->seen[(word + i) % REPLAY_WORDS] = 0;
        window->newest = counter;
    } else if (window->newest - counter > REPLAY_WINDOW) {
        return false;
    }
    uint64_t *word = &window->seen[counter / 64 % REPLAY_WORDS];
    const uint64_t bit = UINT64_C(1) << counter % 64;
    const bool first = (*word & bit) == 0;
    *word |= bit;
    return first;
}
