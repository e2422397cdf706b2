#include "coordinator/metric.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "data/schema.h"
#include "linalg/linalg.h"

/* Curvature below this share of the greatest cannot be told from rounding. */
#define FLAT 1e-13

/* Most Hessians are far from singular, and a factorisation shows that in a tenth of the time. */
static bool is_clearly_definite(const double *hessian, double *matrix, size_t size, double trace)
{
    symmetric_unpack(hessian, matrix, size);
    for (size_t k = 0; k < size; k++)
        matrix[k * size + k] -= 1e3 * FLAT * trace;
    return cholesky_factor(matrix, size);
}

bool metric_set_hessian(Dg__Metric *metric, double *hessian, size_t size, struct arena *arena,
                        struct error *error)
{
    metric->hessian = hessian;
    metric->n_hessian = triangle_size(size);
    metric->n_flat = 0;
    if (!vector_is_finite(hessian, metric->n_hessian))
        return error_input(
            error, "the data's curvature overflows; divide the largest columns by a power of ten");
    double trace = 0;
    for (size_t k = 0; k < size; k++)
        trace += hessian[triangle_size(k + 1) - 1];
    metric->most_curvature = trace > 0 ? trace / (double)size : 1;
    metric->least_curvature = FLAT * metric->most_curvature;

    double *matrix = NEW(double, size *size), *values = NEW(double, size);
    bool ok = true;
    if (!is_clearly_definite(hessian, matrix, size, trace)) {
        symmetric_unpack(hessian, matrix, size);
        ok = symmetric_eigen(matrix, values, true, size) ||
             error_failed(
                 error, "the pooled Hessian has no eigenvalues; check the data for extreme values");
        for (size_t k = 0; ok && k < size && values[k] <= FLAT * values[size - 1]; k++)
            metric->n_flat += size;
        metric->flat = arena_copy(arena, matrix, metric->n_flat, sizeof(double));
    }
    free(matrix);
    free(values);
    return ok;
}

/* How far a direction moves a feature's weights. Moving every class's alike does not count. */
static double squared_move(const Dg__Schema *schema, const double *direction, size_t feature)
{
    const size_t outputs = schema_outputs(schema);
    const double common = outputs > 1 ? direction[feature] : 0;
    double square = 0;
    for (size_t k = 0; k < outputs; k++)
        square += pow(direction[k * schema->width + feature] - common, 2);
    return square;
}

const char *metric_name_flat(const Dg__Metric *metric, const Dg__Schema *schema, size_t size,
                             struct arena *arena)
{
    enum {
        NAMES_SHOWN = 8
    };
    char **names = schema_feature_names(schema, arena);
    const char *list = "";
    size_t count = 0;
    for (size_t j = 0; j < schema->width; j++) {
        double share = 0;
        for (size_t at = 0; at < metric->n_flat; at += size)
            share += squared_move(schema, metric->flat + at, j);
        if (share > 1e-8 && count++ < NAMES_SHOWN)
            list = arena_printf(arena, "%s%s%s", list, count > 1 ? ", " : "", names[j]);
    }
    return count == 0            ? NULL
           : count > NAMES_SHOWN ? arena_printf(arena, "%s and more", list)
                                 : list;
}
