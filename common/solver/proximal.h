/* The proximal step in a matrix's metric: the feasible z that minimises
 *     slope · (z - centre) + (z - centre)ᵀ M (z - centre) / (2 step) + weight · penalty(z)
 * Coordinate descent alone crawls when columns are correlated, so it only finds which unknowns sit
 * at a kink; a Newton step then solves for the rest. */
#ifndef DIGING_SOLVER_PROXIMAL_H
#define DIGING_SOLVER_PROXIMAL_H

#include "solver/penalty.h"

struct proximal {
    const struct penalty *penalty;
    double *matrix; /* M, for the caller to fill in; NULL means `diagonal` times the identity */
    double diagonal;
    double *z;           /* the answer, and the first guess at the next one */
    double *subgradient; /* of the weighted penalty at z: what makes z the minimiser */

    /* The unknowns that are at no kink, and the factor of their part of M. */
    uint32_t *loose, *factored;
    size_t loose_count, factored_count;
    double *factor, *move;
};

struct proximal_task {
    const double *slope, *centre;
    double step, weight;
    size_t most_passes; /* short of the minimiser, z is still no worse than its guess */
};

/* The first guess is the feasible point nearest 0. */
struct proximal *proximal_create(const struct penalty *penalty, bool with_matrix,
                                 struct arena *arena);

/* Call after changing the matrix, which must be positive definite. */
void proximal_forget_factor(struct proximal *proximal);

/* Returns whether z is the minimiser. */
bool proximal_solve(struct proximal *proximal, const struct proximal_task *task);

#endif
