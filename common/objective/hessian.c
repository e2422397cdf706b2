/* share · Σ h z zᵀ plus the penalty's diagonal, where h is a row's weighted curvature. */
#include <math.h>

#include "linalg/linalg.h"
#include "objective/classes.h"

enum {
    BANK_ROWS = 16384
};

static struct bend bend_at(const struct objective *objective, const double *x, enum curvature kind)
{
    const struct loss *loss = objective->problem.loss;
    if (loss->quadratic)
        return (struct bend){.constant = loss->most_curvature};
    return (struct bend){.x = x, .kind = kind};
}

static void begin(struct objective *objective, struct bend bend)
{
    if (bend.x)
        pass_load(objective, bend.x, &objective->model);
    pass_sum_begin(objective);
}

static const double *block_curvatures(struct objective *objective, const struct block *block,
                                      struct bend bend)
{
    const struct loss_rows rows = pass_loss_rows(objective, block);
    double *h = objective->curvatures;
    if (bend.x) {
        pass_predict(objective, block, &objective->model, h);
        objective->problem.loss->curvatures(&rows, bend.kind, h);
    } else {
        const bool counts = objective->problem.loss->counts;
        for (size_t i = 0; i < rows.count; i++)
            h[i] =
                rows.weights[i] * (counts ? fmax(rows.targets[i], bend.constant) : bend.constant);
    }
    return h;
}

/* Adds Σ h a aᵀ, for the shifted rows a, to the lower triangle of a width by width matrix. */
static void add_dense(struct objective *objective, const struct block *block, const double *h,
                      double *gram)
{
    const size_t width = objective->width;
    for (size_t i = 0; i < block->count; i++) {
        const double *row = block_dense_row(block, i), root = sqrt(h[i]);
        double *out = objective->panel + i * width;
        for (size_t j = 0; j < width; j++)
            out[j] = root * (row[j] - block->shift[j]);
    }
    matrix_add_gram(gram, objective->panel, block->count, width);
}

/* Moves the lower triangle's sums into the idle upper triangle and `diagonal`, so that rounding
 * builds up over thousands of terms and not over millions. */
static void bank(double *gram, double *diagonal, size_t width)
{
    for (size_t i = 0; i < width; i++) {
        for (size_t j = 0; j < i; j++)
            gram[j * width + i] += gram[i * width + j];
        diagonal[i] += gram[i * width + i];
        vector_zero(gram + i * width, i + 1);
    }
}

/* The Hessian's entry for features i and j, without the penalty, from Σ h a_i a_j. */
static double standard_entry(const struct objective *objective, const double *sums, double product,
                             size_t i, size_t j)
{
    const double *centre = objective->implicit;
    const double total = sums[objective->width];
    const double centred =
        product - centre[i] * sums[j] - centre[j] * (sums[i] - centre[i] * total);
    return objective->problem.share * centred * objective->inverse_scale[i] *
           objective->inverse_scale[j];
}

/* For one output; `spare` holds Σ h a_j². */
static double diagonal_entry(const struct objective *objective, size_t output, size_t j)
{
    const size_t first = output * (objective->width + 1);
    const double *sums = objective->partial + first, *squares = objective->spare + first;
    if (j == objective->width)
        return objective->problem.share * sums[j];
    const double entry = standard_entry(objective, sums, squares[j], j, j);
    return (entry < 0 ? 0 : entry) + pass_penalty_curvature(objective, j);
}

/* Turns the banked matrix into the Hessian in place. With an intercept the rows grow longer, so
 * they are moved from the last to the first. */
static void finish(const struct objective *objective, double *hessian)
{
    const size_t width = objective->width, n = objective->dimension;
    const double *sums = objective->partial;
    for (size_t i = width; i-- > 0;)
        vector_copy(hessian + i * n, hessian + i * width, width);
    for (size_t i = 0; i < n; i++) {
        hessian[i * n + i] = diagonal_entry(objective, 0, i);
        for (size_t j = i + 1; j < width; j++)
            hessian[i * n + j] = hessian[j * n + i] =
                standard_entry(objective, sums, hessian[i * n + j], i, j);
        if (i < width && width < n)
            hessian[i * n + width] = hessian[width * n + i] =
                objective->problem.share * (sums[i] - objective->implicit[i] * sums[width]) *
                objective->inverse_scale[i];
    }
}

void pass_hessian(struct objective *objective, struct bend bend, double *hessian)
{
    const size_t width = objective->width;
    const bool sparse = objective->dataset->row_start != NULL;
    const size_t rows = sparse ? objective->block_rows : objective->panel_rows;
    begin(objective, bend);
    vector_zero(hessian, width * width);
    vector_zero(objective->spare, width);
    for (struct block block = {0}; pass_next(objective, rows, &block);) {
        const double *h = block_curvatures(objective, &block, bend);
        pass_sum_add(objective, &block, h);
        if (sparse)
            rows_add_sparse_gram(&block, h, hessian);
        else
            add_dense(objective, &block, h, hessian);
        if (block.first % BANK_ROWS + block.count >= BANK_ROWS)
            bank(hessian, objective->spare, width);
    }
    bank(hessian, objective->spare, width);
    pass_sum_end(objective);
    finish(objective, hessian);
}

void pass_hessian_diagonal(struct objective *objective, struct bend bend, double *diagonal)
{
    begin(objective, bend);
    const size_t outputs = objective->outputs, length = objective->width + 1;
    vector_zero(objective->spare, outputs * length);
    for (struct block block = {0}; pass_next(objective, objective->block_rows, &block);) {
        const double *h = block_curvatures(objective, &block, bend);
        pass_sum_add(objective, &block, h);
        for (size_t k = 0; k < outputs; k++)
            objective->kernels->accumulate_squares(&block, h + k * BLOCK_MAX_ROWS,
                                                   objective->spare + k * length);
    }
    pass_sum_end(objective);
    for (size_t k = 0; k < outputs; k++)
        for (size_t j = 0; j < objective->dimension / outputs; j++)
            diagonal[pass_unknown(objective, k, j)] =
                diagonal_entry(objective, k, j) +
                classes_anchor_curvature(objective, j) / (double)outputs;
}

static double bend_changes(struct objective *objective, const struct block *block,
                           const void *context)
{
    const struct bend *bend = context;
    pass_predict(objective, block, &objective->direction, objective->factors);
    if (objective->outputs > 1) {
        classes_bend(objective, block);
        return 0;
    }
    const double *h = block_curvatures(objective, block, *bend);
    for (size_t i = 0; i < block->count; i++)
        objective->factors[i] *= h[i];
    return 0;
}

void pass_hessian_times(struct objective *objective, struct bend bend, const double *direction,
                        double *product)
{
    if (bend.x)
        pass_load(objective, bend.x, &objective->model);
    pass_load(objective, direction, &objective->direction);
    pass_sweep(objective, bend_changes, &bend);
    pass_standardise(objective, &objective->direction, product);
}

void objective_hessian(struct objective *objective, const double *x, enum curvature kind,
                       double *hessian)
{
    if (objective->outputs > 1)
        classes_hessian(objective, x, hessian);
    else
        pass_hessian(objective, bend_at(objective, x, kind), hessian);
}

void objective_hessian_diagonal(struct objective *objective, const double *x, enum curvature kind,
                                double *diagonal)
{
    pass_hessian_diagonal(objective, bend_at(objective, x, kind), diagonal);
}

void objective_hessian_times(struct objective *objective, const double *x, enum curvature kind,
                             const double *direction, double *product)
{
    pass_hessian_times(objective, bend_at(objective, x, kind), direction, product);
    classes_add_anchor(objective, direction, product);
}
