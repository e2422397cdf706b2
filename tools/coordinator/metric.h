/* The metric that goes with a pooled Hessian. */
#ifndef DIGING_COORDINATOR_METRIC_H
#define DIGING_COORDINATOR_METRIC_H

#include "base/arena.h"
#include "plan.pb-c.h"

/* For wide data, the least curvature that is assumed, as a share of the greatest. */
#define METRIC_WIDE_FLOOR 1e-4

/* Sets the Hessian (a packed triangle, borrowed), its flat directions and its range. */
bool metric_set_hessian(Dg__Metric *metric, double *hessian, size_t size, struct arena *arena,
                        struct error *error);

/* Lists the features that the flat directions move, for a message. NULL if there are none. */
const char *metric_name_flat(const Dg__Metric *metric, const Dg__Schema *schema, size_t size,
                             struct arena *arena);

#endif
