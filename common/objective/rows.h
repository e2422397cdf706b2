/* The kernels that read a block of rows. They see a_ij − shift_j for each stored entry a_ij, and
 * know nothing of losses, scales or intercepts. */
#ifndef DIGING_OBJECTIVE_ROWS_H
#define DIGING_OBJECTIVE_ROWS_H

#include "data/dataset.h"

struct block {
    const struct dataset *dataset;
    const double *shift; /* one a feature; NULL, for sparse rows only, means zeros */
    size_t first, count;
    /* Dense rows only. */
    const double *values;
    size_t stride;
    const double *end; /* of the rows where the dataset keeps them: the next block follows */
};

/* Sets the block's rows. Scattered ones are gathered into `room`, which holds `count` of them. */
void block_seek(struct block *block, size_t first, size_t count, double *room);

struct row_kernels {
    /* out_i = offset + row_i · w */
    void (*predict)(const struct block *block, const double *w, double offset, double *out);
    /* sums += Σ factors_i row_i */
    void (*accumulate)(const struct block *block, const double *factors, double *sums);
    /* sums += Σ factors_i row_i², entry by entry */
    void (*accumulate_squares)(const struct block *block, const double *factors, double *sums);
};

const struct row_kernels *row_kernels_for(const struct dataset *dataset);

/* gram += Σ factors_i row_i row_iᵀ, in the lower triangle of a width by width matrix. */
void rows_add_sparse_gram(const struct block *block, const double *factors, double *gram);

/* The number of stored entries. */
size_t rows_entries(const struct dataset *dataset);

static inline const double *block_dense_row(const struct block *block, size_t i)
{
    return block->values + i * block->stride;
}

/* The feature of sparse entry k, and its shifted value. */
static inline size_t block_feature(const struct block *block, size_t k)
{
    return block->dataset->indices[k] - block->dataset->index_base;
}

static inline double block_entry(const struct block *block, size_t k)
{
    const double value = block->dataset->values[k];
    return block->shift ? value - block->shift[block_feature(block, k)] : value;
}

#endif
