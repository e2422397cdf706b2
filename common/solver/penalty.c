#include "solver/penalty.h"

#include <math.h>

static struct interval file_bounds(const struct penalty *penalty, size_t j)
{
    const Dg__Problem *problem = penalty->problem;
    const size_t feature = j % penalty->basis->features;
    return (struct interval){problem->n_lower > 0 ? problem->lower[feature] : -INFINITY,
                             problem->n_upper > 0 ? problem->upper[feature] : INFINITY};
}

static size_t weight_count(const struct penalty *penalty)
{
    return penalty->present ? penalty->basis->features * penalty->basis->outputs : 0;
}

bool penalty_open(struct penalty *penalty, const Dg__Problem *problem, const struct basis *basis,
                  struct arena *arena)
{
    const size_t size = basis_dimension(basis), features = basis->features;
    *penalty = (struct penalty){
        .present = problem->l1 != 0 || problem->n_lower > 0 || problem->n_upper > 0,
        .size = size,
        .basis = basis,
        .problem = problem,
    };
    if (!penalty->present)
        return true;
    if (!(problem->l1 >= 0 && isfinite(problem->l1)) ||
        (problem->n_lower != 0 && problem->n_lower != features) ||
        (problem->n_upper != 0 && problem->n_upper != features))
        return false;
    double *slope = ARENA_NEW(arena, double, size);
    double *lower = ARENA_NEW(arena, double, size), *upper = ARENA_NEW(arena, double, size);
    for (size_t j = 0; j < size; j++) {
        const bool is_weight = j < weight_count(penalty);
        const double scale = is_weight && basis->scale != NULL ? basis->scale[j % features] : 1;
        const struct interval bounds =
            is_weight ? file_bounds(penalty, j) : (struct interval){-INFINITY, INFINITY};
        if (!(bounds.low <= bounds.high) || bounds.low == INFINITY || bounds.high == -INFINITY)
            return false;
        slope[j] = is_weight ? problem->l1 / scale : 0;
        lower[j] = bounds.low * scale;
        upper[j] = bounds.high * scale;
    }
    penalty->slope = slope;
    penalty->lower = lower;
    penalty->upper = upper;
    return true;
}

double penalty_value(const struct penalty *penalty, const double *u)
{
    double value = 0;
    for (size_t j = 0; j < weight_count(penalty); j++)
        value += penalty->slope[j] * fabs(u[j]);
    return value;
}

struct interval penalty_slopes(const struct penalty *penalty, double weight, size_t j, double value)
{
    const double slope = weight * penalty->slope[j];
    return (struct interval){value <= penalty->lower[j] ? -INFINITY
                             : value > 0                ? slope
                                                        : -slope,
                             value >= penalty->upper[j] ? INFINITY
                             : value < 0                ? -slope
                                                        : slope};
}

/* Unlike fmin() and fmax(), it lets a NaN through. */
static double clamp(double value, double low, double high)
{
    return value < low ? low : value > high ? high : value;
}

double penalty_shrink(const struct penalty *penalty, double reach, size_t j, double value)
{
    const double pull = reach * penalty->slope[j];
    return clamp(value - clamp(value, -pull, pull), penalty->lower[j], penalty->upper[j]);
}

void penalty_complete_gradient(const struct penalty *penalty, const double *u, double *gradient)
{
    for (size_t j = 0; j < weight_count(penalty); j++) {
        const struct interval slopes = penalty_slopes(penalty, 1, j, u[j]);
        gradient[j] += clamp(-gradient[j], slopes.low, slopes.high);
    }
}

void penalty_model_to_file(const struct penalty *penalty, const double *u, double *x)
{
    basis_model_to_file(penalty->basis, u, x);
    for (size_t j = 0; j < weight_count(penalty); j++) {
        const struct interval bounds = file_bounds(penalty, j);
        x[j] = u[j] <= penalty->lower[j]   ? bounds.low
               : u[j] >= penalty->upper[j] ? bounds.high
                                           : clamp(x[j], bounds.low, bounds.high);
    }
}

void penalty_model_from_file(const struct penalty *penalty, const double *x, double *u)
{
    basis_model_from_file(penalty->basis, x, u);
    for (size_t j = 0; j < weight_count(penalty); j++)
        u[j] = clamp(u[j], penalty->lower[j], penalty->upper[j]);
}

void penalty_adopt_kinks(const struct penalty *penalty, const double *other, double *x)
{
    const struct basis *basis = penalty->basis;
    for (size_t j = 0; j < weight_count(penalty); j++) {
        const struct interval bounds = file_bounds(penalty, j);
        if (other[j] != bounds.low && other[j] != bounds.high &&
            (other[j] != 0 || penalty->slope[j] == 0))
            continue;
        if (basis->intercept && basis->centre != NULL)
            x[weight_count(penalty) + j / basis->features] +=
                basis->centre[j % basis->features] * (x[j] - other[j]);
        x[j] = other[j];
    }
}
