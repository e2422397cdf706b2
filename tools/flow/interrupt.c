#include "flow/interrupt.h"

#include <signal.h>
#include <stdatomic.h>
#include <time.h>

enum {
    ECHO_MS = 200 /* timeout(1) and sudo deliver one Ctrl-C twice */
};

static atomic_llong first_ms; /* 0 until there is one */

static void on_interrupt(int number)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    const long long now_ms = 1 + now.tv_sec * 1000LL + now.tv_nsec / 1000000;
    if (first_ms == 0) {
        first_ms = now_ms;
    } else if (now_ms - first_ms > ECHO_MS) {
        signal(number, SIG_DFL);
        raise(number);
    }
}

void interrupt_catch(void)
{
    sigaction(SIGINT, &(struct sigaction){.sa_handler = on_interrupt, .sa_flags = SA_RESTART},
              NULL);
}

bool interrupt_seen(void)
{
    return first_ms != 0;
}
