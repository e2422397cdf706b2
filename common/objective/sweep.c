/* A pass over a large shard is cut into slices that threads take in turn. The data alone decides
 * the slices, and their sums are added in order, so the number of threads changes no bit. */
#include <stdlib.h>

#include "base/memory.h"
#include "objective/pass.h"
#include "objective/workers.h"

enum {
    SLICE_MIN_ENTRIES = 1 << 18,  /* many times longer to read than a thread takes to wake */
    SLICE_ENTRIES_A_SCRATCH = 16, /* which keeps the scratch space a small part of the memory */
    MAX_SLICES = 64,
};

struct sweep {
    const struct objective *objective;
    pass_factors *find_factors;
    const void *context;
    double values[MAX_SLICES];
};

/* In doubles: `partial`, `totals`, `factors`, `curvatures` and `gathered`. */
static size_t slice_length(const struct objective *objective)
{
    return 3 * pass_sum_count(objective) + 2 * objective->outputs * BLOCK_MAX_ROWS +
           (objective->dataset->runs ? objective->block_rows * objective->width : 0);
}

bool pass_plan_slices(struct objective *objective)
{
    const size_t least = MAX(SLICE_MIN_ENTRIES, SLICE_ENTRIES_A_SCRATCH * slice_length(objective));
    objective->slices = MIN(rows_entries(objective->dataset) / least, MAX_SLICES);
    if (objective->slices < 2)
        return true;
    objective->threads = workers_prepare(objective->slices);
    objective->slice_space = calloc(objective->slices * slice_length(objective), sizeof(double));
    return objective->slice_space != NULL;
}

static double sweep_rows(struct objective *objective, pass_factors *find_factors,
                         const void *context)
{
    struct sum value = {0};
    pass_sum_begin(objective);
    for (struct block block = {0}; pass_next(objective, objective->block_rows, &block);) {
        sum_add(&value, find_factors(objective, &block, context));
        pass_sum_add(objective, &block, objective->factors);
    }
    pass_sum_end(objective);
    return sum_value(value);
}

static struct dataset slice_rows(const struct dataset *whole, size_t index, size_t slices)
{
    const size_t first = whole->rows * index / slices;
    struct dataset slice = *whole;
    slice.rows = whole->rows * (index + 1) / slices - first;
    slice.targets += first;
    if (slice.weights)
        slice.weights += first;
    if (slice.row_start)
        slice.row_start += first;
    else if (slice.runs)
        slice.row_map += first;
    else
        slice.values += first * slice.stride;
    return slice;
}

static void sweep_slice(void *context, size_t index)
{
    struct sweep *sweep = context;
    struct objective part = *sweep->objective;
    const struct dataset rows = slice_rows(part.dataset, index, part.slices);
    part.dataset = &rows;
    part.partial = part.slice_space + index * slice_length(&part);
    part.totals = (struct sum *)(part.partial + pass_sum_count(&part));
    part.factors = part.partial + 3 * pass_sum_count(&part);
    part.curvatures = part.factors + part.outputs * BLOCK_MAX_ROWS;
    part.gathered = part.curvatures + part.outputs * BLOCK_MAX_ROWS;
    sweep->values[index] = sweep_rows(&part, sweep->find_factors, sweep->context);
}

static double add_slices(const double *terms, size_t slices, size_t stride)
{
    struct sum sum = {0};
    for (size_t index = 0; index < slices; index++)
        sum_add(&sum, terms[index * stride]);
    return sum_value(sum);
}

double pass_sweep(struct objective *objective, pass_factors *find_factors, const void *context)
{
    const size_t slices = objective->slices;
    if (slices < 2)
        return sweep_rows(objective, find_factors, context);
    struct sweep sweep = {objective, find_factors, context, {0}};
    workers_run(objective->threads, slices, sweep_slice, &sweep);
    for (size_t j = 0; j < pass_sum_count(objective); j++)
        objective->partial[j] =
            add_slices(objective->slice_space + j, slices, slice_length(objective));
    return add_slices(sweep.values, slices, 1);
}
