#include "objective/rows.h"

#include "objective/kernels.h"

static void sparse_predict(const struct block *block, const double *w, double offset, double *out)
{
    const size_t *start = block->dataset->row_start + block->first;
    for (size_t i = 0; i < block->count; i++) {
        double sum = 0;
        for (size_t k = start[i]; k < start[i + 1]; k++)
            sum += block_entry(block, k) * w[block_feature(block, k)];
        out[i] = sum + offset;
    }
}

static void sparse_accumulate(const struct block *block, const double *factors, double *sums)
{
    const size_t *start = block->dataset->row_start + block->first;
    for (size_t i = 0; i < block->count; i++) {
        const double factor = factors[i];
        for (size_t k = start[i]; k < start[i + 1]; k++)
            sums[block_feature(block, k)] += factor * block_entry(block, k);
    }
}

static void sparse_accumulate_squares(const struct block *block, const double *factors,
                                      double *sums)
{
    const size_t *start = block->dataset->row_start + block->first;
    for (size_t i = 0; i < block->count; i++) {
        for (size_t k = start[i]; k < start[i + 1]; k++) {
            const double entry = block_entry(block, k);
            sums[block_feature(block, k)] += factors[i] * entry * entry;
        }
    }
}

const struct row_kernels *row_kernels_for(const struct dataset *dataset)
{
    static const struct row_kernels sparse = {sparse_predict, sparse_accumulate,
                                              sparse_accumulate_squares};
    return dataset->row_start ? &sparse : &kernels_chosen()->dense;
}

size_t rows_entries(const struct dataset *dataset)
{
    if (!dataset->row_start)
        return dataset->rows * dataset->width;
    return dataset->row_start[dataset->rows] - dataset->row_start[0];
}
