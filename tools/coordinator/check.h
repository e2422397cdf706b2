/* The evaluated check of a model. Each agent computes its objective, gradient and Hessian at the
 * model itself, so the outcome depends on no ledger, no epoch and no stopping test. */
#ifndef DIGING_COORDINATOR_CHECK_H
#define DIGING_COORDINATOR_CHECK_H

#include "coordinator/cluster.h"
#include "solver/plan.h"

/* Of the pooled objective over the rows of the agents that were asked. */
struct check {
    double objective;
    double gradient_norm;     /* in the file's units */
    double error_estimate;    /* the relative length of a Newton step; infinite if there is none */
    Dg__Inference *inference; /* NULL where it does not apply */
    const char *undecided;    /* the features whose weights only absent agents decide, or NULL */
};

/* `x` is in the file's units. Fails only if an agent does not answer. */
bool check_model(struct cluster *cluster, const struct plan *plan, const bool *members,
                 const double *x, struct check *check, struct arena *arena, struct error *error);

#endif
