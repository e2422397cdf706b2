/* Lets each of a sender's packets through once, in any order within a window. */
#ifndef DIGING_WIRE_REPLAY_H
#define DIGING_WIRE_REPLAY_H

#include <stdbool.h>
#include <stdint.h>

enum {
    REPLAY_WORDS = 64,
    REPLAY_WINDOW = (REPLAY_WORDS - 1) * 64, /* how far behind the newest a packet may be */
};

/* A zeroed struct has seen nothing. */
struct replay_window {
    uint64_t boot, newest;
    uint64_t seen[REPLAY_WORDS]; /* a ring of bits, by counter */
};

/* For authentic packets only. A later boot starts afresh; an earlier one is refused. */
bool replay_accept(struct replay_window *window, uint64_t boot, uint64_t counter);

/* Takes a fresh, trusted word for the sender's boot number, even if that has gone down. */
void replay_expect(struct replay_window *window, uint64_t boot);

/* Goes on from a stored mark: every packet up to it counts as seen. */
void replay_restore(struct replay_window *window, uint64_t boot, uint64_t newest);

#endif
