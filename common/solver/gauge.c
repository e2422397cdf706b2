#include "solver/gauge.h"

#include <math.h>

#include "linalg/linalg.h"
#include "objective/objective.h"

void metric_fill_flat(const Dg__Metric *metric, double curvature, double *hessian, size_t size)
{
    for (size_t start = 0; start < metric->n_flat; start += size) {
        const double *direction = metric->flat + start;
        for (size_t row = 0; row < size; row++)
            if (direction[row] != 0)
                vector_add(hessian + row * size, curvature * direction[row], direction, size);
    }
}

bool gauge_open(struct gauge *gauge, const struct basis *basis, const Dg__Metric *metric,
                bool penalised, struct arena *arena)
{
    const size_t size = basis_dimension(basis);
    *gauge = (struct gauge){.basis = basis, .metric = metric, .size = size};
    const double scalars[] = {metric->most_curvature, metric->least_curvature, metric->unit};
    for (size_t k = 0; k < 3; k++)
        if (!(scalars[k] > 0 && isfinite(scalars[k])))
            return false;
    if (metric->n_hessian == 0)
        return metric->n_flat == 0;
    if (size > OBJECTIVE_MAX_HESSIAN || metric->n_hessian != triangle_size(size) ||
        metric->n_flat % size != 0 || metric->n_flat > size * size)
        return false;

    double *hessian = ARENA_NEW(arena, double, size *size);
    symmetric_unpack(metric->hessian, hessian, size);
    gauge->flat_curvature = metric->most_curvature * (penalised ? 1e-2 : 1);
    metric_fill_flat(metric, gauge->flat_curvature, hessian, size);
    double *factor = arena_copy(arena, hessian, size * size, sizeof *factor);
    gauge->hessian = hessian;
    gauge->factor = factor;
    return cholesky_factor(factor, size);
}

void gauge_newton_step(const struct gauge *gauge, double *gradient)
{
    if (gauge->factor != NULL)
        cholesky_solve(gauge->factor, gradient, gauge->size);
    else
        vector_scale(gradient, 1 / gauge->metric->least_curvature, gauge->size);
}

double gauge_prediction_change(const struct gauge *gauge, const double *step, double *scratch)
{
    const size_t size = gauge->size;
    if (gauge->hessian == NULL)
        return vector_norm(step, size);
    /* Standard columns have unit variance, so the diagonal holds the loss's own curvature. */
    double curvature = 0;
    for (size_t k = 0; k < size; k++)
        curvature += gauge->hessian[k * size + k] / (double)size;
    matrix_times(gauge->hessian, step, scratch, size);
    return sqrt(fabs(vector_dot(step, scratch, size)) / curvature);
}

double gauge_relative_error(const struct gauge *gauge, const double *model, const double *error,
                            double *scratch)
{
    const size_t size = gauge->size, weights = gauge->basis->features * gauge->basis->outputs;
    const double unit = gauge->metric->unit;
    const double length = vector_norm(model, size), miss = vector_norm(error, size);
    if (!isfinite(miss))
        return INFINITY;
    if (length < 1e-6 * unit) /* the solution is zero, as far as doubles can tell */
        return miss / (1e-6 * unit);

    basis_model_to_file(gauge->basis, model, scratch);
    const double file_length = vector_norm(scratch, size);
    basis_model_to_file(gauge->basis, error, scratch);
    const double in_file_units = vector_norm(scratch, size) / file_length;
    const double of_weights = vector_norm(error, weights) /
                              fmax(vector_norm(model, weights), fmax(1e-3 * unit, 1e-5 * length));
    return fmax(miss / length, fmax(in_file_units, of_weights));
}
