/* One site's rows as numbers: what an objective reads. Immutable, and shared by reference count. */
#ifndef DIGING_DATA_DATASET_H
#define DIGING_DATA_DATASET_H

#include <stddef.h>
#include <stdint.h>

/* Neighbouring columns of a table. */
struct column_run {
    uint32_t first, count;
};

struct dataset {
    size_t rows, width;
    /* Dense when row_start is NULL: feature j of row i is values[i * stride + j]. Sparse otherwise:
     * row i holds entries row_start[i] to row_start[i + 1] of `values` and `indices`, the indices
     * ascending, and feature indices[k] - index_base has the value values[k]. */
    const double *values;
    size_t stride;
    /* Unless `runs` is NULL, the dense rows are scattered over a large table, which saves a copy:
     * read them with dataset_gather(). */
    const struct column_run *runs; /* that hold the features, in order */
    const uint32_t *row_map;       /* where each row is in `values` */
    const size_t *row_start;
    const uint32_t *indices;
    uint32_t index_base;
    const double *targets; /* a number; for classes, the class from 0 (binary: 1 is positive) */
    const double *weights; /* of the rows; NULL means all 1 */
    double weight;         /* their sum */
    size_t dropped;        /* rows left out for a missing value */
    uint64_t fingerprint;  /* of the numbers above; never 0 */
};

/* Copies the `width` features of a scattered row. */
void dataset_gather(const struct dataset *dataset, size_t row, double *restrict out);

/* Only for datasets from dataset_encode(). Safe from any thread; NULL is allowed. */
const struct dataset *dataset_retain(const struct dataset *dataset);
void dataset_release(const struct dataset *dataset);

#endif
