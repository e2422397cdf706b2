#include "objective/objective.h"

#include <stdlib.h>

#include "base/memory.h"
#include "linalg/linalg.h"
#include "objective/classes.h"

enum {
    BLOCK_ENTRIES = 2048, /* half of a small first-level cache */
    BLOCK_MIN_ROWS = 4,
    BLOCK_ROW_STEP = 8, /* the widest vector of predictions */
    FOLD_MIN_ROWS = 512,
    FOLD_ENTRIES_A_FEATURE = 64, /* so that folding wide, sparse sums costs little */
    PANEL_ENTRIES = 131072,
    PANEL_MAX_ROWS = 128,
    EXP_COST = 40, /* an exponential and a logarithm, in multiply-adds */
    SPARSE_COST = 3,
    SYRK_SPEEDUP = 8, /* of a multiply-add in dsyrk over one in a gradient */
};

static void choose_sizes(struct objective *objective)
{
    const struct dataset *dataset = objective->dataset;
    const size_t row_entries = MAX(rows_entries(dataset) / MAX(dataset->rows, 1), 1);
    const size_t fitting = BLOCK_ENTRIES / row_entries / BLOCK_ROW_STEP * BLOCK_ROW_STEP;
    objective->block_rows = MIN(MAX(fitting, BLOCK_MIN_ROWS), BLOCK_MAX_ROWS);
    objective->fold_rows =
        MAX(FOLD_ENTRIES_A_FEATURE * dataset->width / row_entries, FOLD_MIN_ROWS);
    objective->panel_rows = MIN(MAX(PANEL_ENTRIES / objective->dimension, 1), PANEL_MAX_ROWS);

    if (!dataset->row_start)
        objective->pairs = (double)dataset->rows * (double)triangle_size(objective->dimension);
    for (size_t i = 0; dataset->row_start && i < dataset->rows; i++)
        objective->pairs += (double)triangle_size(
            objective->outputs * (dataset->row_start[i + 1] - dataset->row_start[i]));
}

static bool allocate(struct objective *objective)
{
    const size_t width = objective->width, outputs = objective->outputs;
    const size_t sums = outputs * (width + 1);
    const size_t most_rows = MAX(objective->block_rows, objective->panel_rows);
    const struct {
        double **vector;
        size_t length;
    } parts[] = {
        {&objective->inverse_scale, width},
        {&objective->shift, width},
        {&objective->implicit, width},
        {&objective->model.w, outputs * width},
        {&objective->model.offsets, outputs},
        {&objective->direction.w, outputs * width},
        {&objective->direction.offsets, outputs},
        {&objective->gathered, objective->dataset->runs ? most_rows * width : 0},
        {&objective->partial, sums},
        {&objective->spare, sums},
        {&objective->factors, outputs * BLOCK_MAX_ROWS},
        {&objective->curvatures, outputs * BLOCK_MAX_ROWS},
    };
    size_t length = 0;
    for (size_t k = 0; k < COUNT_OF(parts); k++)
        length += parts[k].length;
    double *space = calloc(length, sizeof *space);
    if (!space)
        return false;
    for (size_t k = 0; k < COUNT_OF(parts); space += parts[k++].length)
        *parts[k].vector = space;
    objective->totals = calloc(sums, sizeof *objective->totals);
    if (objective->dataset->row_start)
        return objective->totals != NULL;
    objective->panel = calloc(objective->panel_rows * sums, sizeof *objective->panel);
    return objective->totals && objective->panel;
}

static void split_centre(struct objective *objective)
{
    const struct dataset *dataset = objective->dataset;
    const double *centre = objective->problem.basis.centre;
    objective->shifted = !dataset->row_start;
    if (!centre)
        return;
    if (!dataset->row_start) {
        vector_copy(objective->shift, centre, dataset->width);
        return;
    }
    double *stored = objective->spare;
    for (size_t k = dataset->row_start[0]; k < dataset->row_start[dataset->rows]; k++)
        stored[dataset->indices[k] - dataset->index_base]++;
    for (size_t j = 0; j < dataset->width; j++) {
        const bool everywhere = stored[j] == (double)dataset->rows;
        (everywhere ? objective->shift : objective->implicit)[j] = centre[j];
        objective->shifted |= objective->shift[j] != 0;
    }
}

struct objective *objective_create(const struct problem *problem, const struct dataset *dataset,
                                   struct error *error)
{
    const struct basis *basis = &problem->basis;
    if (dataset->width != basis->features || basis_dimension(basis) == 0) {
        error_set(error, ERROR_INPUT, "rows of %zu features do not fit a model of %zu by %zu",
                  dataset->width, basis->outputs, basis->features);
        return NULL;
    }
    struct objective *objective = NEW(struct objective, 1);
    objective->problem = *problem;
    objective->dataset = dataset;
    objective->kernels = row_kernels_for(dataset);
    objective->width = dataset->width;
    objective->outputs = basis->outputs;
    objective->dimension = basis_dimension(basis);
    choose_sizes(objective);
    if (!allocate(objective) || !pass_plan_slices(objective)) {
        error_set(error, ERROR_FAILED, "out of memory for a model of %zu features; use fewer",
                  dataset->width);
        objective_free(objective);
        return NULL;
    }
    split_centre(objective);
    for (size_t j = 0; j < dataset->width; j++)
        objective->inverse_scale[j] = basis->scale ? 1 / basis->scale[j] : 1;
    for (size_t i = 0; i < BLOCK_MAX_ROWS; i++)
        objective->ones[i] = 1;
    return objective;
}

void objective_free(struct objective *objective)
{
    if (!objective)
        return;
    free(objective->inverse_scale); /* and the other vectors, which follow it */
    free(objective->totals);
    free(objective->panel);
    free(objective->slice_space);
    free(objective);
}

static double find_slopes(struct objective *objective, const struct block *block,
                          const void *context)
{
    const struct loss_rows rows = pass_loss_rows(objective, block);
    pass_predict(objective, block, context, objective->factors);
    return objective->problem.loss->slopes(&rows, objective->factors);
}

double objective_gradient(struct objective *objective, const double *x, double *gradient)
{
    const struct problem *problem = &objective->problem;
    struct predictor *model = &objective->model;

    pass_load(objective, x, model);
    struct sum value = {pass_sweep(objective, find_slopes, model), 0};
    pass_standardise(objective, model, gradient);

    const double penalty = objective->dataset->weight * problem->l2;
    if (penalty > 0)
        sum_add(&value, penalty / 2 *
                            vector_dot(model->w, model->w, objective->outputs * objective->width));
    return problem->share * sum_value(value) + classes_add_anchor(objective, x, gradient);
}

double objective_gradient_cost(const struct objective *objective)
{
    const struct dataset *dataset = objective->dataset;
    const double an_entry = dataset->row_start ? 2 * SPARSE_COST : 2;
    const double a_row = objective->problem.loss->exponential ? EXP_COST : 4;
    return (double)objective->outputs *
               (an_entry * (double)rows_entries(dataset) + a_row * (double)dataset->rows) +
           4 * (double)objective->dimension;
}

double objective_hessian_cost(const struct objective *objective)
{
    const double a_pair = objective->dataset->row_start ? SPARSE_COST : 1.0 / SYRK_SPEEDUP;
    const double dimension = (double)objective->dimension;
    return objective_gradient_cost(objective) + a_pair * objective->pairs +
           4 * dimension * dimension;
}
