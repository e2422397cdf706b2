/* The M_i of `auto`: this agent's estimate of the pooled Hessian at the current model.
 *
 * It starts as the pooled Hessian from the launch. While the model moves, the agents work in
 * cycles about as long as the graph takes to mix. At the start of one, each blends its own Hessian
 * into a draft; during it the drafts travel with x and are averaged; at its end the draft becomes
 * M_i. Wide data has no matrix: M is a multiple of the identity in standard coordinates. */
#ifndef DIGING_SOLVER_PRECONDITIONER_H
#define DIGING_SOLVER_PRECONDITIONER_H

#include "solver/solver.h"

/* Lives in the solver's arena. */
struct preconditioner *preconditioner_create(struct solver *s);

/* Goes back to the Hessian from the launch. */
void preconditioner_reset(struct solver *s);

void preconditioner_begin(struct solver *s);
void preconditioner_advance(struct solver *s);

/* v = M⁻¹ v */
void preconditioner_apply(const struct solver *s, double *v);

/* The longest step at which this agent's own rows do not make it overshoot. */
double preconditioner_step_limit(const struct solver *s);

/* Where gradients are the expensive part, there are several rounds of gossip for each. In between,
 * the gradient follows this agent's Hessian from the model `previous` to x, which is exact in the
 * limit since x stops moving. */
bool preconditioner_spares_gradient(const struct solver *s, uint64_t round);
void preconditioner_extrapolate_gradient(struct solver *s, const double *previous);

/* Multiply-adds that the end of `round` adds to the gradient's. */
double preconditioner_work(const struct solver *s, uint64_t round);

/* Call it each round, once y is known. The ledger keeps a silent neighbour's last gradient in the
 * sum, but not its curvature, so the others would slide without end in any direction that only its
 * rows decide. While it is silent, this adds a quadratic to y in its place. */
void preconditioner_stand_in(struct solver *s);

#endif
