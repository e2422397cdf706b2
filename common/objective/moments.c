/* Two passes, each about a point near the column's values, so that a timestamp keeps its variance.
 * The target counts as one more column. */
#include <stdlib.h>

#include "base/memory.h"
#include "objective/objective.h"
#include "objective/rows.h"
#include "objective/sum.h"

enum {
    DENSE_BLOCK_ROWS = 32 /* summed plainly, between compensated additions */
};

struct column {
    double origin;
    size_t rows;       /* that store it; the others hold 0 */
    struct sum weight; /* of those rows */
    struct sum moment; /* Σ weight · (value − origin), or its square, over them */
};

static inline void column_add(struct column *column, double value, double weight, bool squared)
{
    if (squared) {
        const double deviation = value - column->origin;
        sum_add(&column->moment, weight * deviation * deviation);
        return;
    }
    if (column->rows++ == 0)
        column->origin = value;
    sum_add(&column->weight, weight);
    sum_add(&column->moment, weight * (value - column->origin));
}

/* Follows the target, whose weight every dense column shares. Some row must have a weight. */
static void add_dense(const struct dataset *dataset, struct column *columns, bool squared)
{
    const size_t width = dataset->width;
    double *origin = NEW(double, 2 * width), *sums = origin + width, ones[DENSE_BLOCK_ROWS];
    double *room = NEW(double, dataset->runs ? MIN(DENSE_BLOCK_ROWS, dataset->rows) * width : 0);
    struct block block = {.dataset = dataset, .shift = origin};
    for (size_t i = 0; i < DENSE_BLOCK_ROWS; i++)
        ones[i] = 1;
    while (dataset->weights && dataset->weights[block.first] == 0)
        block.first++;
    block_seek(&block, block.first, 1, room);
    for (size_t j = 0; j < width; j++) {
        origin[j] = columns[j].origin = squared ? columns[j].origin : block_dense_row(&block, 0)[j];
        columns[j].weight = columns[width].weight;
    }
    const struct row_kernels *kernels = row_kernels_for(dataset);
    for (size_t first = block.first; first < dataset->rows; first += block.count) {
        block_seek(&block, first, MIN(DENSE_BLOCK_ROWS, dataset->rows - first), room);
        (squared ? kernels->accumulate_squares : kernels->accumulate)(
            &block, dataset->weights ? dataset->weights + block.first : ones, sums);
        for (size_t j = 0; j < width; j++) {
            sum_add(&columns[j].moment, sums[j]);
            sums[j] = 0;
        }
    }
    free(room);
    free(origin);
}

static void add_rows(const struct dataset *dataset, struct column *columns, bool squared)
{
    for (size_t i = 0; i < dataset->rows; i++) {
        const double weight = dataset->weights ? dataset->weights[i] : 1;
        if (weight == 0)
            continue;
        if (dataset->row_start) {
            for (size_t k = dataset->row_start[i]; k < dataset->row_start[i + 1]; k++)
                column_add(&columns[dataset->indices[k] - dataset->index_base], dataset->values[k],
                           weight, squared);
        }
        column_add(&columns[dataset->width], dataset->targets[i], weight, squared);
    }
    if (!dataset->row_start && columns[dataset->width].rows > 0)
        add_dense(dataset, columns, squared);
}

void dataset_moments(const struct dataset *dataset, double *mean, double *variance)
{
    const size_t count = dataset->width + 1;
    struct column *columns = NEW(struct column, count);
    add_rows(dataset, columns, false);

    /* Summed just as the columns' weights are, so a column that every row stores has exactly all
     * of it. Where no row counts, every sum is 0 and any divisor will do. */
    const struct column *target = &columns[dataset->width];
    const double total = target->rows > 0 ? sum_value(target->weight) : 1;
    for (size_t j = 0; j < count; j++) {
        struct column *column = &columns[j];
        const double stored = sum_value(column->weight) / total;
        mean[j] = stored * column->origin + sum_value(column->moment) / total;
        column->origin = mean[j];
        column->moment = (struct sum){0};
    }

    add_rows(dataset, columns, true);
    for (size_t j = 0; j < count; j++) {
        const double absent = fmax(total - sum_value(columns[j].weight), 0);
        variance[j] = (sum_value(columns[j].moment) + absent * mean[j] * mean[j]) / total;
    }
    free(columns);
}
