#include "coordinator/inference.h"

#include <math.h>

#include "linalg/linalg.h"

bool inference_applies(const struct plan *plan)
{
    const struct problem *problem = &plan->problem;
    return (problem->loss->quadratic || problem->loss->exponential) &&
           problem->basis.outputs == 1 && problem->l2 == 0 && !problem->restrained &&
           plan->gauge.hessian != NULL;
}

/* A weight that a flat direction moves is not determined by the data. */
static bool is_aliased(const Dg__Metric *metric, const double *contrast, size_t size)
{
    for (size_t start = 0; start < metric->n_flat; start += size)
        if (fabs(vector_dot(metric->flat + start, contrast, size)) >
            1e-7 * vector_norm(contrast, size))
            return true;
    return false;
}

Dg__Inference *inference_make(const struct plan *plan, const struct fitted *fitted,
                              struct arena *arena)
{
    const size_t size = plan->size, rank = size - fitted->metric->n_flat / size;
    double *factor = ARENA_NEW(arena, double, size *size);
    symmetric_unpack(fitted->hessian, factor, size);
    metric_fill_flat(fitted->metric, fitted->metric->most_curvature, factor, size);
    if (fitted->rows <= rank || !cholesky_factor(factor, size))
        return NULL;

    Dg__Inference *inference = MESSAGE(arena, inference);
    const double freedom = (double)(fitted->rows - rank);
    const bool estimated = plan->problem.loss->quadratic;
    inference->degrees_of_freedom = estimated ? freedom : INFINITY;
    inference->dispersion = estimated ? 2 * fitted->objective * fitted->weight / freedom : 1;
    inference->standard_errors = ARENA_NEW(arena, double, size);
    inference->n_standard_errors = size;
    double *contrast = ARENA_NEW(arena, double, size), *solved = ARENA_NEW(arena, double, size);
    for (size_t j = 0; j < size; j++) {
        /* Unknown j in the file's units is contrast · u. */
        vector_zero(contrast, size);
        contrast[j] = 1;
        basis_gradient_from_file(&plan->problem.basis, contrast, contrast);
        vector_copy(solved, contrast, size);
        cholesky_solve(factor, solved, size);
        const double variance =
            inference->dispersion * vector_dot(contrast, solved, size) / fitted->weight;
        inference->standard_errors[j] =
            is_aliased(fitted->metric, contrast, size) ? NAN : sqrt(variance);
    }
    return inference;
}

/* The regularised incomplete beta function I_x(a, b) by its continued fraction, with y = 1 - x. */
static double beta_fraction(double x, double y, double a, double b)
{
    enum {
        MOST_TERMS = 100000
    };
    double value = 1, c = 1, d = 0;
    for (int k = 1; k < MOST_TERMS; k++) {
        const double m = floor(k / 2.0);
        const double term = k % 2 == 0 ? m * (b - m) * x / ((a + k - 1) * (a + k))
                                       : -(a + m) * (a + b + m) * x / ((a + k - 1) * (a + k));
        d = 1 / (1 + term * d);
        c = 1 + term / c;
        value *= c * d;
        if (fabs(c * d - 1) < 1e-15)
            break;
    }
    int sign;
    const double log_beta = lgamma_r(a, &sign) + lgamma_r(b, &sign) - lgamma_r(a + b, &sign);
    return exp(a * log(x) + b * log(y) - log_beta) / (a * value);
}

double student_two_sided(double statistic, double freedom)
{
    const double square = statistic * statistic;
    /* Past this the two differ by less than the rounding of the beta function. */
    if (freedom > 1e8 || !isfinite(square) || square == 0)
        return erfc(fabs(statistic) / M_SQRT2);
    const double x = freedom / (freedom + square), y = square / (freedom + square), a = freedom / 2;
    return x < (a + 1) / (a + 2.5) ? beta_fraction(x, y, a, 0.5) : 1 - beta_fraction(y, x, 0.5, a);
}

double student_critical(double chance, double freedom)
{
    double low = 0, high = 1024;
    for (int halving = 0; halving < 60; halving++) {
        const double middle = (low + high) / 2;
        *(student_two_sided(middle, freedom) > chance ? &low : &high) = middle;
    }
    return high;
}
