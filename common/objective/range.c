/* L and μ: the extreme eigenvalues with every row at its loss's most and least curvature. */
#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/random.h"
#include "linalg/linalg.h"
#include "objective/classes.h"

#define POWER_MARGIN 1.1
/* A random start may hold this many times less than its due of the top eigenvector. */
#define POWER_BAD_LUCK 100.0

/* A count is predicted to be 1 at the start, and about itself at the solution. */
static double high_curvature(const struct loss *loss)
{
    return loss->counts ? 1 : loss->most_curvature;
}

/* False if the Hessian overflows. */
static bool extreme_eigenvalues(struct objective *objective, double curvature, double *least,
                                double *most)
{
    const size_t n = objective->dimension;
    double *hessian = NEW(double, n + n * n), *values = hessian + n * n;
    pass_hessian(objective, (struct bend){.constant = curvature}, hessian);
    const bool ok = symmetric_eigen(hessian, values, false, n);
    if (ok) {
        *most = values[n - 1];
        /* Anything smaller is the rounding of a zero. */
        *least = values[0] > 8 * DBL_EPSILON * sqrt((double)n) * *most ? values[0] : 0;
    }
    free(hessian);
    return ok;
}

/* The estimate can stall on a lesser eigenvalue, so there is no test of convergence. There are
 * instead enough steps for any eigenvalue beyond the margin to take over. */
static double power_bound(struct objective *objective)
{
    const size_t n = objective->dimension;
    const struct bend bend = {.constant = high_curvature(objective->problem.loss)};
    double *v = NEW(double, n), trace = 0;
    pass_hessian_diagonal(objective, bend, v);
    struct random random = {1};
    for (size_t j = 0; j < n; j++) {
        trace += v[j];
        v[j] = random_normal(&random);
    }
    const int steps = (int)(log(POWER_BAD_LUCK * sqrt((double)n)) / log(POWER_MARGIN));
    double length = vector_norm(v, n);
    for (int step = 0; step < steps && isnormal(length); step++) {
        vector_scale(v, 1 / length, n);
        pass_hessian_times(objective, bend, v, v);
        length = vector_norm(v, n);
    }
    free(v);
    return isfinite(length) ? fmin(POWER_MARGIN * length, trace) : INFINITY;
}

static void range_of_one_output(struct objective *objective, double *smoothness, double *convexity)
{
    const struct loss *loss = objective->problem.loss;
    *convexity = INFINITY;
    for (size_t j = 0; j < objective->dimension; j++)
        *convexity = fmin(*convexity, pass_penalty_curvature(objective, j));

    double least = 0;
    if (objective->dimension > OBJECTIVE_MAX_HESSIAN)
        *smoothness = power_bound(objective);
    else if (!extreme_eigenvalues(objective, high_curvature(loss), &least, smoothness))
        *smoothness = INFINITY;
    /* Every row is at least this fraction as curved as it was taken to be. */
    *convexity = fmax(*convexity, least * loss->least_curvature / loss->most_curvature);
}

/* No row of softmax curves by more than ½ in any direction of its outputs (Böhning, 1992), so the
 * range of one output at that curvature holds for them all. */
void objective_curvature_range(struct objective *objective, double *smoothness, double *convexity)
{
    if (objective->outputs == 1) {
        range_of_one_output(objective, smoothness, convexity);
        return;
    }
    /* It borrows the scratch space, of which it needs less. */
    struct objective one = *objective;
    one.outputs = one.problem.basis.outputs = 1;
    one.problem.basis.zero_sum = false;
    one.dimension = basis_dimension(&one.problem.basis);
    range_of_one_output(&one, smoothness, convexity);
    for (size_t j = 0; j < one.dimension; j++)
        *smoothness = fmax(*smoothness, classes_anchor_curvature(objective, j) +
                                            pass_penalty_curvature(objective, j));
}
