/* What a model with one output a class adds to the passes. */
#include "objective/classes.h"

#include <math.h>

#include "linalg/linalg.h"

/* Entries 0 to width - 1 of a class are its weights, and the next is its intercept. */
static size_t entry_count(const struct objective *objective)
{
    return objective->dimension / objective->outputs;
}

static size_t first_anchored(const struct objective *objective)
{
    const struct problem *problem = &objective->problem;
    if (!problem->basis.zero_sum || problem->basis.scale == NULL)
        return entry_count(objective);
    return problem->restrained ? objective->width : 0;
}

double classes_anchor_curvature(const struct objective *objective, size_t entry)
{
    if (entry < first_anchored(objective))
        return 0;
    /* What the loss gives every other direction at the start. */
    return objective->problem.share * objective->dataset->weight / (double)objective->outputs;
}

double classes_add_anchor(const struct objective *objective, const double *x, double *gradient)
{
    double value = 0;
    for (size_t j = first_anchored(objective); j < entry_count(objective); j++) {
        double sum = 0;
        for (size_t k = 0; k < objective->outputs; k++)
            sum += x[pass_unknown(objective, k, j)];
        const double pull =
            classes_anchor_curvature(objective, j) * sum / (double)objective->outputs;
        for (size_t k = 0; k < objective->outputs; k++)
            gradient[pass_unknown(objective, k, j)] += pull;
        value += pull * sum / 2;
    }
    return value;
}

static void find_probabilities(struct objective *objective, const struct block *block)
{
    const struct loss_rows rows = pass_loss_rows(objective, block);
    pass_predict(objective, block, &objective->model, objective->curvatures);
    loss_probabilities(&rows, objective->curvatures);
}

void classes_bend(struct objective *objective, const struct block *block)
{
    const struct loss_rows rows = pass_loss_rows(objective, block);
    find_probabilities(objective, block);
    for (size_t i = 0; i < rows.count; i++) {
        const double *p = objective->curvatures + i;
        double *change = objective->factors + i, mean = 0;
        for (size_t at = 0; at < rows.outputs * rows.stride; at += rows.stride)
            mean += p[at] * change[at];
        for (size_t at = 0; at < rows.outputs * rows.stride; at += rows.stride)
            change[at] = rows.weights[i] * p[at] * (change[at] - mean);
    }
}

/* Both add Σ weight · v vᵀ to a lower triangle, where v is the shifted row and then 1, once for
 * each class and times its probability. */
static void add_dense(struct objective *objective, const struct block *block, double *gram)
{
    const struct loss_rows rows = pass_loss_rows(objective, block);
    const size_t width = objective->width, n = objective->dimension;
    for (size_t i = 0; i < block->count; i++) {
        const double *row = block_dense_row(block, i), root = sqrt(rows.weights[i]);
        double *out = objective->panel + i * n;
        for (size_t k = 0; k < rows.outputs; k++) {
            const double factor = root * objective->curvatures[k * rows.stride + i];
            for (size_t j = 0; j < width; j++)
                out[k * width + j] = factor * (row[j] - block->shift[j]);
            if (objective->problem.basis.intercept)
                out[pass_unknown(objective, k, width)] = factor;
        }
    }
    matrix_add_gram(gram, objective->panel, block->count, n);
}

static void add_sparse(struct objective *objective, const struct block *block, double *gram)
{
    const struct loss_rows rows = pass_loss_rows(objective, block);
    const size_t *start = block->dataset->row_start + block->first;
    size_t unknowns[OBJECTIVE_MAX_HESSIAN];
    double values[OBJECTIVE_MAX_HESSIAN];
    for (size_t i = 0; i < block->count; i++) {
        const double *p = objective->curvatures + i;
        size_t count = 0;
        for (size_t k = 0; k < rows.outputs; k++) {
            for (size_t e = start[i]; e < start[i + 1]; e++) {
                unknowns[count] = pass_unknown(objective, k, block_feature(block, e));
                values[count++] = p[k * rows.stride] * block_entry(block, e);
            }
        }
        for (size_t k = 0; k < rows.outputs && objective->problem.basis.intercept; k++) {
            unknowns[count] = pass_unknown(objective, k, objective->width);
            values[count++] = p[k * rows.stride];
        }
        for (size_t a = 0; a < count; a++) {
            double *out = gram + unknowns[a] * objective->dimension;
            const double factor = rows.weights[i] * values[a];
            for (size_t b = 0; b <= a; b++)
                out[unknowns[b]] += factor * values[b];
        }
    }
}

/* Takes each row of a matrix from shifted to standard coordinates, and transposes it. */
static void standardise_rows(const struct objective *objective, double *matrix)
{
    const size_t width = objective->width, n = objective->dimension;
    for (double *row = matrix; row < matrix + n * n; row += n) {
        for (size_t k = 0; k < objective->outputs; k++) {
            const double total =
                objective->problem.basis.intercept ? row[pass_unknown(objective, k, width)] : 0;
            for (size_t j = 0; j < width; j++)
                row[k * width + j] = (row[k * width + j] - objective->implicit[j] * total) *
                                     objective->inverse_scale[j];
        }
    }
    for (size_t a = 0; a < n; a++) {
        for (size_t b = 0; b < a; b++) {
            const double entry = matrix[a * n + b];
            matrix[a * n + b] = matrix[b * n + a];
            matrix[b * n + a] = entry;
        }
    }
}

/* A row's curvature is −p_k p_l between two classes. Within one it is p_k (1 − p_k), which is
 * summed over the other classes so that nothing cancels when p_k is near 1. */
static void finish_row(const struct objective *objective, size_t k, size_t i, double *hessian)
{
    double *row = hessian + pass_unknown(objective, k, i) * objective->dimension;
    for (size_t j = 0; j < entry_count(objective); j++) {
        const double anchor =
            i == j ? classes_anchor_curvature(objective, j) / (double)objective->outputs : 0;
        double own = i == j ? pass_penalty_curvature(objective, j) : 0;
        for (size_t l = 0; l < objective->outputs; l++) {
            double *entry = &row[pass_unknown(objective, l, j)];
            own += l != k ? objective->problem.share * *entry : 0;
            *entry = anchor - objective->problem.share * *entry;
        }
        row[pass_unknown(objective, k, j)] = anchor + own;
    }
}

static void mirror_lower_triangle(double *matrix, size_t n)
{
    for (size_t a = 0; a < n; a++)
        for (size_t b = 0; b < a; b++)
            matrix[b * n + a] = matrix[a * n + b];
}

void classes_hessian(struct objective *objective, const double *x, double *hessian)
{
    const size_t n = objective->dimension;
    const bool sparse = objective->dataset->row_start != NULL;
    const size_t rows = sparse ? objective->block_rows : objective->panel_rows;
    pass_load(objective, x, &objective->model);
    vector_zero(hessian, n * n);
    for (struct block block = {0}; pass_next(objective, rows, &block);) {
        find_probabilities(objective, &block);
        (sparse ? add_sparse : add_dense)(objective, &block, hessian);
    }
    mirror_lower_triangle(hessian, n);
    standardise_rows(objective, hessian);
    standardise_rows(objective, hessian);
    for (size_t k = 0; k < objective->outputs; k++)
        for (size_t i = 0; i < entry_count(objective); i++)
            finish_row(objective, k, i, hessian);
    mirror_lower_triangle(hessian, n);
}
