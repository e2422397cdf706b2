#include "objective/pass.h"

#include <string.h>

#include "base/memory.h"
#include "linalg/linalg.h"

void pass_load(const struct objective *objective, const double *x, struct predictor *predictor)
{
    const size_t width = objective->width;
    for (size_t j = 0; j < width; j++)
        predictor->w[j] = x[j] * objective->inverse_scale[j];
    predictor->offset = objective->problem.basis.intercept ? x[width] : 0;
    if (objective->dataset->row_start)
        predictor->offset -= vector_dot(objective->implicit, predictor->w, width);
}

bool pass_next(const struct objective *objective, size_t rows, struct block *block)
{
    block->dataset = objective->dataset;
    block->shift = objective->shifted ? objective->shift : NULL;
    block->first += block->count;
    block->count = MIN(rows, objective->dataset->rows - block->first);
    return block->count > 0;
}

struct loss_rows pass_loss_rows(const struct objective *objective, const struct block *block)
{
    const struct dataset *dataset = objective->dataset;
    return (struct loss_rows){
        .count = block->count,
        .targets = dataset->targets + block->first,
        .weights = dataset->weights ? dataset->weights + block->first : objective->ones,
        .huber_delta = objective->problem.huber_delta,
    };
}

static bool folds(const struct objective *objective)
{
    return objective->dataset->rows >= objective->fold_rows;
}

void pass_sum_begin(struct objective *objective)
{
    vector_zero(objective->partial, objective->width + 1);
    if (folds(objective))
        memset(objective->totals, 0, (objective->width + 1) * sizeof *objective->totals);
}

/* Plain sums run over a few hundred rows, and are then folded into compensated ones. */
void pass_sum_add(struct objective *objective, const struct block *block, const double *factors)
{
    objective->kernels->accumulate(block, factors, objective->partial);
    objective->partial[objective->width] += vector_dot(factors, objective->ones, block->count);
    if (block->first % objective->fold_rows + block->count < objective->fold_rows)
        return;
    for (size_t j = 0; j <= objective->width; j++) {
        sum_add(&objective->totals[j], objective->partial[j]);
        objective->partial[j] = 0;
    }
}

void pass_sum_end(struct objective *objective)
{
    if (!folds(objective))
        return;
    for (size_t j = 0; j <= objective->width; j++)
        objective->partial[j] += sum_value(objective->totals[j]);
}

void pass_standardise(const struct objective *objective, const struct predictor *predictor,
                      double *out)
{
    const size_t width = objective->width;
    const double share = objective->problem.share;
    const double penalty = objective->dataset->weight * objective->problem.l2;
    const double total = objective->partial[width];
    for (size_t j = 0; j < width; j++) {
        const double centred = objective->partial[j] - objective->implicit[j] * total;
        out[j] = share * (centred + penalty * predictor->w[j]) * objective->inverse_scale[j];
    }
    if (objective->problem.basis.intercept)
        out[width] = share * total;
}

double pass_penalty_curvature(const struct objective *objective, size_t j)
{
    if (j >= objective->width)
        return 0;
    const double penalty = objective->dataset->weight * objective->problem.l2;
    const double inverse_scale = objective->inverse_scale[j];
    return objective->problem.share * penalty * inverse_scale * inverse_scale;
}
