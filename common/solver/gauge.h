/* Turns gradients into distances from the solution, and distances into relative errors. Agents
 * stop by it and the coordinator checks by it. All vectors are in standard coordinates. */
#ifndef DIGING_SOLVER_GAUGE_H
#define DIGING_SOLVER_GAUGE_H

#include "base/arena.h"
#include "objective/basis.h"
#include "plan.pb-c.h"

struct gauge {
    const struct basis *basis;
    const Dg__Metric *metric;
    size_t size;
    /* Given to flat directions. It is high so that they stay at 0, unless an l1 penalty or a bound
     * has a reason to move along them. */
    double flat_curvature;
    /* The metric's Hessian with its flat directions filled in, and its Cholesky factor. Both NULL
     * for wide data. */
    const double *hessian, *factor;
};

/* False if the metric is malformed. Borrows the basis and the metric. */
bool gauge_open(struct gauge *gauge, const struct basis *basis, const Dg__Metric *metric,
                bool penalised, struct arena *arena);

/* Gives a Hessian this curvature in the directions where it has none, so that it can be factored.
 */
void metric_fill_flat(const Dg__Metric *metric, double curvature, double *hessian, size_t size);

/* Turns a gradient into a Newton step, in place. For wide data it errs on the long side. */
void gauge_newton_step(const struct gauge *gauge, double *gradient);

/* The root mean square change in the predictions that a step makes. `scratch` holds one model. */
double gauge_prediction_change(const struct gauge *gauge, const double *step, double *scratch);

/* ‖error‖ / ‖model‖ at its worst over the file's units, standard coordinates, and the weights
 * without the intercept: a large intercept must not hide wrong weights. */
double gauge_relative_error(const struct gauge *gauge, const double *model, const double *error,
                            double *scratch);

#endif
