/* A dataset while it is being built, and the memory that it owns afterwards. */
#ifndef DIGING_DATA_DRAFT_H
#define DIGING_DATA_DRAFT_H

#include <stdatomic.h>

#include "data/dataset.h"
#include "data/table.h"

struct draft {
    struct dataset dataset; /* first, so that one pointer serves for both */
    atomic_size_t references;
    struct table *shared; /* whose values the dataset points into, if any */
    double *values, *targets;
    double *weights; /* NULL unless the rows have them */
    size_t *row_start;
    uint32_t *indices;
    size_t entries;
    struct column_run *runs;
    uint32_t *row_map;
};

/* Release with dataset_release(&draft->dataset), finished or not. */
struct draft *draft_create(size_t width);

/* Room for values of its own: dense, or sparse with at most `entries`. False without the memory. */
bool draft_make_dense(struct draft *draft, size_t rows);
bool draft_make_sparse(struct draft *draft, size_t rows, size_t entries);

/* Sets a feature of the row in progress. Features must ascend. */
static inline void draft_put(struct draft *draft, size_t feature, double value)
{
    if (draft->row_start == NULL) {
        draft->values[draft->dataset.rows * draft->dataset.stride + feature] = value;
    } else if (value != 0) {
        draft->values[draft->entries] = value;
        draft->indices[draft->entries++] = (uint32_t)feature;
    }
}

void draft_end_row(struct draft *draft, double target);
const struct dataset *draft_finish(struct draft *draft);

#endif
