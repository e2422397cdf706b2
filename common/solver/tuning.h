/* Steps from the graph.
 *
 * If every f_i had the same curvature h, gradient tracking would fall apart into one scalar
 * recursion for each eigenvalue λ of the mixing matrix, with the characteristic polynomial
 *     (z² - λ(1 + β)z + λβ)(z² - (λ + γ)z + γ) + αhλ z(z - 1)(z - γ)
 * for step α, momentum β and inertia γ. Tuning picks those whose largest root is smallest over the
 * graph's λ and a range of h. The guard catches what that model misses. */
#ifndef DIGING_SOLVER_TUNING_H
#define DIGING_SOLVER_TUNING_H

#include "graph/network.h"
#include "plan.pb-c.h"
#include "solver/method.h"

struct tuning {
    double step, momentum, inertia, eagerness, gap;
    double gain; /* the share by which the error should shrink in a round */
};

/* An eagerness of 0 lets it choose. The network's own is ignored. Allocates. */
struct tuning tuning_for_auto(const struct network *network, const Dg__Metric *metric,
                              double eagerness);

struct mixing_facts tuning_facts(const struct network *network);

#endif
