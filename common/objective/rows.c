#include "objective/rows.h"

#include <string.h>

/* Two doubles: the vector that every 64-bit processor has. */
typedef double pair __attribute__((vector_size(2 * sizeof(double))));

enum {
    GROUP = 4 /* dense rows that share each load of the model, the shift and the sums */
};

static inline pair pair_load(const double *from)
{
    pair value;
    memcpy(&value, from, sizeof value);
    return value;
}

/* The next two are inlined with a constant `count`, which unrolls the loops over it. */
static inline void predict_group(const struct block *block, size_t first, size_t count,
                                 const double *w, double offset, double *out)
{
    const size_t width = block->dataset->width, stride = block->dataset->stride;
    const double *rows = block_dense_row(block, first), *shift = block->shift;
    pair sums[GROUP] = {{0}};
    size_t j = 0;
    for (; j + 2 <= width; j += 2)
        for (size_t r = 0; r < count; r++)
            sums[r] += (pair_load(rows + r * stride + j) - pair_load(shift + j)) * pair_load(w + j);
    for (size_t r = 0; r < count; r++) {
        const double last = j < width ? (rows[r * stride + j] - shift[j]) * w[j] : 0;
        out[first + r] = sums[r][0] + sums[r][1] + last + offset;
    }
}

static inline void accumulate_group(const struct block *block, size_t first, size_t count,
                                    const double *restrict factors, double *restrict sums)
{
    const size_t width = block->dataset->width, stride = block->dataset->stride;
    const double *rows = block_dense_row(block, first), *shift = block->shift;
    for (size_t j = 0; j < width; j++) {
        double sum = sums[j];
        for (size_t r = 0; r < count; r++)
            sum += factors[first + r] * (rows[r * stride + j] - shift[j]);
        sums[j] = sum;
    }
}

static void dense_predict(const struct block *block, const double *w, double offset, double *out)
{
    size_t i = 0;
    for (; i + GROUP <= block->count; i += GROUP)
        predict_group(block, i, GROUP, w, offset, out);
    for (; i < block->count; i++)
        predict_group(block, i, 1, w, offset, out);
}

static void dense_accumulate(const struct block *block, const double *factors, double *sums)
{
    size_t i = 0;
    for (; i + GROUP <= block->count; i += GROUP)
        accumulate_group(block, i, GROUP, factors, sums);
    for (; i < block->count; i++)
        accumulate_group(block, i, 1, factors, sums);
}

static void dense_accumulate_squares(const struct block *block, const double *factors, double *sums)
{
    for (size_t i = 0; i < block->count; i++) {
        const double *row = block_dense_row(block, i), factor = factors[i];
        for (size_t j = 0; j < block->dataset->width; j++) {
            const double entry = row[j] - block->shift[j];
            sums[j] += factor * entry * entry;
        }
    }
}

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
    static const struct row_kernels dense = {dense_predict, dense_accumulate,
                                             dense_accumulate_squares};
    static const struct row_kernels sparse = {sparse_predict, sparse_accumulate,
                                              sparse_accumulate_squares};
    return dataset->row_start ? &sparse : &dense;
}

size_t rows_entries(const struct dataset *dataset)
{
    if (!dataset->row_start)
        return dataset->rows * dataset->width;
    return dataset->row_start[dataset->rows] - dataset->row_start[0];
}
