/* What the push-sum methods share. The numerator u is the last mass vector; it is what the agent
 * has put in itself, `base`, plus the ledger's net. The model is x = u / v. */
#ifndef DIGING_SOLVER_PUSH_SUM_H
#define DIGING_SOLVER_PUSH_SUM_H

#include "solver/solver.h"

static inline double *push_sum_base(const struct solver *s)
{
    return s->kept;
}

/* Adds `factor * change` to u, but for the slices that are held, and offers the result. */
void push_sum_offer(struct solver *s, double factor, const double *change);

/* After an exchange: sets x and the drift, and evaluates the gradient. */
void push_sum_take(struct solver *s);

#endif
