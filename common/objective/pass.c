#include "objective/pass.h"

#include <string.h>

#include "base/memory.h"
#include "linalg/linalg.h"

void pass_load(const struct objective *objective, const double *x, struct predictor *predictor)
{
    const size_t width = objective->width;
    for (size_t k = 0; k < objective->outputs; k++) {
        double *w = predictor->w + k * width;
        for (size_t j = 0; j < width; j++)
            w[j] = x[k * width + j] * objective->inverse_scale[j];
        predictor->offsets[k] =
            objective->problem.basis.intercept ? x[pass_unknown(objective, k, width)] : 0;
        if (objective->dataset->row_start)
            predictor->offsets[k] -= vector_dot(objective->implicit, w, width);
    }
}

void pass_predict(const struct objective *objective, const struct block *block,
                  const struct predictor *predictor, double *predictions)
{
    for (size_t k = 0; k < objective->outputs; k++)
        objective->kernels->predict(block, predictor->w + k * objective->width,
                                    predictor->offsets[k], predictions + k * BLOCK_MAX_ROWS);
}

bool pass_next(const struct objective *objective, size_t rows, struct block *block)
{
    block->dataset = objective->dataset;
    block->shift = objective->shifted ? objective->shift : NULL;
    const size_t first = block->first + block->count;
    block_seek(block, first, MIN(rows, objective->dataset->rows - first), objective->gathered);
    return block->count > 0;
}

struct loss_rows pass_loss_rows(const struct objective *objective, const struct block *block)
{
    const struct dataset *dataset = objective->dataset;
    return (struct loss_rows){
        .count = block->count,
        .outputs = objective->outputs,
        .stride = BLOCK_MAX_ROWS,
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
    vector_zero(objective->partial, pass_sum_count(objective));
    if (folds(objective))
        memset(objective->totals, 0, pass_sum_count(objective) * sizeof *objective->totals);
}

/* Plain sums run over a few hundred rows, and are then folded into compensated ones. */
void pass_sum_add(struct objective *objective, const struct block *block, const double *factors)
{
    for (size_t k = 0; k < objective->outputs; k++, factors += BLOCK_MAX_ROWS) {
        double *sums = objective->partial + k * (objective->width + 1);
        objective->kernels->accumulate(block, factors, sums);
        sums[objective->width] += vector_dot(factors, objective->ones, block->count);
    }
    if (!folds(objective) ||
        block->first % objective->fold_rows + block->count < objective->fold_rows)
        return;
    for (size_t j = 0; j < pass_sum_count(objective); j++) {
        sum_add(&objective->totals[j], objective->partial[j]);
        objective->partial[j] = 0;
    }
}

void pass_sum_end(struct objective *objective)
{
    if (!folds(objective))
        return;
    for (size_t j = 0; j < pass_sum_count(objective); j++)
        objective->partial[j] += sum_value(objective->totals[j]);
}

void pass_standardise(const struct objective *objective, const struct predictor *predictor,
                      double *out)
{
    const size_t width = objective->width;
    const double share = objective->problem.share;
    const double penalty = objective->dataset->weight * objective->problem.l2;
    for (size_t k = 0; k < objective->outputs; k++) {
        const double *sums = objective->partial + k * (width + 1), *w = predictor->w + k * width;
        for (size_t j = 0; j < width; j++) {
            const double centred = sums[j] - objective->implicit[j] * sums[width];
            out[k * width + j] = share * (centred + penalty * w[j]) * objective->inverse_scale[j];
        }
        if (objective->problem.basis.intercept)
            out[pass_unknown(objective, k, width)] = share * sums[width];
    }
}

double pass_penalty_curvature(const struct objective *objective, size_t j)
{
    if (j >= objective->width)
        return 0;
    const double penalty = objective->dataset->weight * objective->problem.l2;
    const double inverse_scale = objective->inverse_scale[j];
    return objective->problem.share * penalty * inverse_scale * inverse_scale;
}
