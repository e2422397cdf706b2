/* The part of the objective that is not smooth: the l1 penalty and bounds on the weights. Vectors
 * are in standard coordinates unless it says otherwise. */
#ifndef DIGING_SOLVER_PENALTY_H
#define DIGING_SOLVER_PENALTY_H

#include "base/arena.h"
#include "objective/basis.h"
#include "plan.pb-c.h"

struct penalty {
    bool present;
    size_t size;
    const struct basis *basis;
    const Dg__Problem *problem;
    /* For each unknown, when present: slope · |u|, and lower ≤ u ≤ upper. */
    const double *slope, *lower, *upper;
};

/* False if the problem's l1 or bounds are malformed. Borrows both. */
bool penalty_open(struct penalty *penalty, const Dg__Problem *problem, const struct basis *basis,
                  struct arena *arena);

double penalty_value(const struct penalty *penalty, const double *u);

struct interval {
    double low, high;
};

/* The subdifferential of `weight` times the penalty, in unknown j at a feasible value. */
struct interval penalty_slopes(const struct penalty *penalty, double weight, size_t j,
                               double value);

/* The feasible z that minimises (z - value)² / 2 + reach · slope · |z|. */
double penalty_shrink(const struct penalty *penalty, double reach, size_t j, double value);

/* Turns the smooth part's gradient at u into the shortest subgradient of the whole. */
void penalty_complete_gradient(const struct penalty *penalty, const double *u, double *gradient);

/* Like basis_model_to_file(), but a weight at a bound gets exactly that bound. */
void penalty_model_to_file(const struct penalty *penalty, const double *u, double *x);
/* The reverse; it also moves the model inside the bounds. */
void penalty_model_from_file(const struct penalty *penalty, const double *x, double *u);

/* In the file's units: puts each weight of x that `other` has exactly at zero or at a bound there
 * too, and moves the intercept to keep the mean prediction. */
void penalty_adopt_kinks(const struct penalty *penalty, const double *other, double *x);

#endif
