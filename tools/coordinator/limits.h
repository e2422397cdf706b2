/* Bounds on the weights, from the options. */
#ifndef DIGING_COORDINATOR_LIMITS_H
#define DIGING_COORDINATOR_LIMITS_H

#include "base/arena.h"
#include "coordinator/run_options.h"
#include "plan.pb-c.h"

/* Sets the problem's `lower` and `upper` for the features of its schema. */
bool limits_apply(const struct run_options *options, Dg__Problem *problem, struct arena *arena,
                  struct error *error);

#endif
