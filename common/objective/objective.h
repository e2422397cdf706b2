/* One agent's smooth objective, in the coordinates of the problem's basis:
 *     f_i = share · (Σ_rows weight · loss + Σ_rows weight · (l2/2)‖w‖²)
 * Softmax has one more term, which is 0 at the solution: see classes.h.
 * A large shard is shared among threads (workers.h), whose number changes no result.
 * An objective owns scratch space, so one thread uses it at a time. Only objective_create(),
 * objective_curvature_range() and dataset_moments() allocate. */
#ifndef DIGING_OBJECTIVE_OBJECTIVE_H
#define DIGING_OBJECTIVE_OBJECTIVE_H

#include "data/dataset.h"
#include "objective/problem.h"

/* Above this many unknowns, data is "wide" and nobody forms a Hessian. */
enum {
    OBJECTIVE_MAX_HESSIAN = 1024
};

struct objective;

/* Borrows the dataset and the basis's vectors. */
struct objective *objective_create(const struct problem *problem, const struct dataset *dataset,
                                   struct error *error);
void objective_free(struct objective *objective);

/* Returns f_i(x) and fills in its gradient, in one pass over the rows. */
double objective_gradient(struct objective *objective, const double *x, double *gradient);

/* Both triangles, row-major. Softmax can have at most OBJECTIVE_MAX_HESSIAN unknowns here. */
void objective_hessian(struct objective *objective, const double *x, enum curvature kind,
                       double *hessian);
void objective_hessian_diagonal(struct objective *objective, const double *x, enum curvature kind,
                                double *diagonal);
void objective_hessian_times(struct objective *objective, const double *x, enum curvature kind,
                             const double *direction, double *product);

/* The paper's L_i and μ_i: bounds on the Hessian's eigenvalues that hold at every x. For wide data
 * L_i comes from power iteration, with a margin, and μ_i is what the penalty guarantees. Counts
 * have no such L_i, and get an estimate of it near the solution. */
void objective_curvature_range(struct objective *objective, double *smoothness, double *convexity);

/* Rough counts of multiply-adds, for deciding how often each is worth doing. */
double objective_gradient_cost(const struct objective *objective);
double objective_hessian_cost(const struct objective *objective);

/* The weighted mean and variance (over the total weight) of each feature and then of the target:
 * width + 1 entries each. A constant column has exactly its value and exactly 0. */
void dataset_moments(const struct dataset *dataset, double *mean, double *variance);

#endif
