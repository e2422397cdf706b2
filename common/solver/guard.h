/* Notices a step that is too long before anything overflows.
 *
 * With a bounded gradient, as the logistic and Huber losses have, a long step does not blow up: it
 * circles. The sign is a window of rounds in which the gradient was no smaller than in the window
 * before, while x came back most of the way that it went. */
#ifndef DIGING_SOLVER_GUARD_H
#define DIGING_SOLVER_GUARD_H

#include "base/arena.h"

struct guard {
    size_t size;
    double *window_start, *previous;
    uint64_t window_rounds, rounds;
    double path, peak, least_peak;
    uint32_t strikes;
};

void guard_create(struct guard *guard, size_t size, struct arena *arena);
void guard_begin(struct guard *guard, const double *x, double gap, uint32_t shrinks);

/* Call once a round. `at_floor` says that what is left is rounding noise, which also circles. */
bool guard_sees_cycle(struct guard *guard, const double *x, double gradient_norm, bool at_floor);

#endif
