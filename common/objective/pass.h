/* What the passes over an objective's rows share. Private to this folder.
 *
 * In standard coordinates, a row is z_j = (a_j − centre_j) / scale_j and then 1 for the intercept.
 * No such row is stored. The scale is applied to the model and to the finished sums. The centre is
 * split in two: the kernels subtract `shift` from each entry, which loses no precision, and
 * `implicit` is made up for through the intercept, which keeps sparse rows sparse. A feature that
 * every row stores is shifted. Any other takes the value 0 too, so that its centre is not huge
 * beside its spread. */
#ifndef DIGING_OBJECTIVE_PASS_H
#define DIGING_OBJECTIVE_PASS_H

#include "objective/objective.h"
#include "objective/rows.h"
#include "objective/sum.h"

enum {
    BLOCK_MAX_ROWS = 256
};

/* A model as the kernels take it. */
struct predictor {
    double *w;       /* in the file's units: a run of `width` an output */
    double *offsets; /* one an output */
};

struct objective {
    struct problem problem;
    const struct dataset *dataset;
    const struct row_kernels *kernels;
    size_t width, outputs, dimension;
    size_t block_rows; /* few enough to be in the cache still when they are read again */
    size_t fold_rows;  /* between moves from `partial` to `totals` */
    size_t panel_rows;
    double pairs; /* of entries that share a row: the products in a Hessian */
    double *inverse_scale, *shift, *implicit;
    bool shifted; /* whether the kernels need `shift` */

    struct predictor model, direction;
    double *partial, *spare;      /* width + 1 an output */
    struct sum *totals;           /* likewise */
    double *panel;                /* dense only: panel_rows by dimension */
    double *gathered;             /* scattered rows only: a block or a panel of them */
    double *factors, *curvatures; /* BLOCK_MAX_ROWS an output */
    double ones[BLOCK_MAX_ROWS];

    size_t slices, threads; /* of a sweep; below 2 for a small shard */
    double *slice_space;
};

/* Where a model holds an output's weight for feature `entry` or, at `width`, its intercept. */
static inline size_t pass_unknown(const struct objective *objective, size_t output, size_t entry)
{
    const size_t width = objective->width;
    return entry < width ? output * width + entry : objective->outputs * width + output;
}

static inline size_t pass_sum_count(const struct objective *objective)
{
    return objective->outputs * (objective->width + 1);
}

void pass_load(const struct objective *objective, const double *x, struct predictor *predictor);
void pass_predict(const struct objective *objective, const struct block *block,
                  const struct predictor *predictor, double *predictions);

/* for (struct block block = {0}; pass_next(objective, rows, &block);) visits every row. */
bool pass_next(const struct objective *objective, size_t rows, struct block *block);
struct loss_rows pass_loss_rows(const struct objective *objective, const struct block *block);

/* Between them, these find Σ factor · (shifted row, 1) for each output, and leave it in `partial`.
 */
void pass_sum_begin(struct objective *objective);
void pass_sum_add(struct objective *objective, const struct block *block, const double *factors);
void pass_sum_end(struct objective *objective);

/* Fills in `factors` for a block, and returns its term of a sum. It may run on several threads at
 * once, each with an objective whose `factors` and `curvatures` alone are its to write. */
typedef double pass_factors(struct objective *objective, const struct block *block,
                            const void *context);
/* Finds that sum in `partial` over all rows, and returns the sum of the terms. */
double pass_sweep(struct objective *objective, pass_factors *find_factors, const void *context);
/* Once, before any sweep. False without the memory. */
bool pass_plan_slices(struct objective *objective);

/* out = share · (Σ factor · z + the penalty's gradient at `predictor`), from that sum. */
void pass_standardise(const struct objective *objective, const struct predictor *predictor,
                      double *out);

/* The penalty's second derivative in an output's entry j, share included. */
double pass_penalty_curvature(const struct objective *objective, size_t j);

/* Where each row's curvature comes from: the loss at x or, when x is NULL, a constant. For counts,
 * which have no greatest curvature, the constant is a floor under the row's count. Only a model
 * with one output can take a constant. */
struct bend {
    const double *x;
    enum curvature kind;
    double constant;
};

void pass_hessian(struct objective *objective, struct bend bend, double *hessian);
void pass_hessian_diagonal(struct objective *objective, struct bend bend, double *diagonal);
void pass_hessian_times(struct objective *objective, struct bend bend, const double *direction,
                        double *product);

#endif
