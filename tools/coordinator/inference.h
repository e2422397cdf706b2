/* Standard errors from the pooled Hessian, and what follows from them, as R's glm() gives them. */
#ifndef DIGING_COORDINATOR_INFERENCE_H
#define DIGING_COORDINATOR_INFERENCE_H

#include "result.pb-c.h"
#include "solver/plan.h"

/* Only an unpenalised maximum-likelihood fit has them. */
bool inference_applies(const struct plan *plan);

struct fitted {
    const double *hessian;    /* of the pooled objective at the model; a packed triangle */
    const Dg__Metric *metric; /* for its flat directions */
    double objective;
    double weight; /* of the rows */
    uint64_t rows;
};

/* NULL if the Hessian cannot be inverted. */
Dg__Inference *inference_make(const struct plan *plan, const struct fitted *fitted,
                              struct arena *arena);

/* The chance of a statistic at least this far from 0, under Student's t; an infinite number of
 * degrees of freedom gives the normal distribution. */
double student_two_sided(double statistic, double freedom);

/* The statistic at which that chance is `chance`. */
double student_critical(double chance, double freedom);

#endif
