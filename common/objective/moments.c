/* Two passes, each about a point near the column's values, so that a timestamp keeps its variance.
 * The target counts as one more column. */
#include <stdlib.h>

#include "base/memory.h"
#include "objective/objective.h"
#include "objective/sum.h"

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
        } else {
            for (size_t j = 0; j < dataset->width; j++)
                column_add(&columns[j], dataset->values[i * dataset->stride + j], weight, squared);
        }
        column_add(&columns[dataset->width], dataset->targets[i], weight, squared);
    }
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
