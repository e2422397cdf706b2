#include "objective/rows.h"

#include "objective/kernels.h"

/* Inlined with a constant `shifted`, which takes the test out of the loops. */
#define SPARSE_INLINE static inline __attribute__((always_inline))

enum {
    GROUP = 4 /* entries handled at once */
};

/* A block's arrays, where no store through another pointer can seem to move them. */
struct sparse {
    const size_t *start;
    const uint32_t *indices;
    const double *values, *shift;
    size_t base, count;
};

SPARSE_INLINE struct sparse sparse_of(const struct block *block)
{
    const struct dataset *dataset = block->dataset;
    return (struct sparse){dataset->row_start + block->first,
                           dataset->indices,
                           dataset->values,
                           block->shift,
                           dataset->index_base,
                           block->count};
}

SPARSE_INLINE size_t feature_at(const struct sparse *rows, size_t k)
{
    return rows->indices[k] - rows->base;
}

SPARSE_INLINE double entry_at(const struct sparse *rows, size_t k, bool shifted)
{
    return shifted ? rows->values[k] - rows->shift[feature_at(rows, k)] : rows->values[k];
}

SPARSE_INLINE void predict(struct sparse rows, bool shifted, const double *w, double offset,
                           double *out)
{
    for (size_t i = 0; i < rows.count; i++) {
        const size_t end = rows.start[i + 1];
        double sums[GROUP] = {0};
        size_t k = rows.start[i];
        for (; k + GROUP <= end; k += GROUP)
            for (size_t r = 0; r < GROUP; r++)
                sums[r] += entry_at(&rows, k + r, shifted) * w[feature_at(&rows, k + r)];
        for (; k < end; k++)
            sums[0] += entry_at(&rows, k, shifted) * w[feature_at(&rows, k)];
        out[i] = (sums[0] + sums[2]) + (sums[1] + sums[3]) + offset;
    }
}

SPARSE_INLINE void accumulate(struct sparse rows, bool shifted, const double *factors, double *sums)
{
    for (size_t i = 0; i < rows.count; i++) {
        const size_t end = rows.start[i + 1];
        const double factor = factors[i];
        size_t k = rows.start[i];
        for (; k + GROUP <= end; k += GROUP)
            for (size_t r = 0; r < GROUP; r++)
                sums[feature_at(&rows, k + r)] += factor * entry_at(&rows, k + r, shifted);
        for (; k < end; k++)
            sums[feature_at(&rows, k)] += factor * entry_at(&rows, k, shifted);
    }
}

/* The products of `group` entries, from k on, with themselves and those from `first` on. */
SPARSE_INLINE void add_products(const struct sparse *rows, bool shifted, size_t first, size_t k,
                                size_t group, double factor, double *gram, size_t width)
{
    double *out[GROUP], scaled[GROUP];
    for (size_t r = 0; r < group; r++) {
        out[r] = gram + feature_at(rows, k + r) * width;
        scaled[r] = factor * entry_at(rows, k + r, shifted);
    }
    for (size_t l = first; l < k; l++) {
        const double entry = entry_at(rows, l, shifted);
        for (size_t r = 0; r < group; r++)
            out[r][feature_at(rows, l)] += scaled[r] * entry;
    }
    for (size_t l = 0; l < group; l++) {
        const double entry = entry_at(rows, k + l, shifted);
        for (size_t r = l; r < group; r++)
            out[r][feature_at(rows, k + l)] += scaled[r] * entry;
    }
}

SPARSE_INLINE void add_gram(struct sparse rows, bool shifted, const double *factors, double *gram,
                            size_t width)
{
    for (size_t i = 0; i < rows.count; i++) {
        const size_t first = rows.start[i], end = rows.start[i + 1];
        size_t k = first;
        for (; (end - k) % GROUP != 0; k++)
            add_products(&rows, shifted, first, k, 1, factors[i], gram, width);
        for (; k < end; k += GROUP)
            add_products(&rows, shifted, first, k, GROUP, factors[i], gram, width);
    }
}

static void sparse_predict(const struct block *block, const double *w, double offset, double *out)
{
    if (block->shift)
        predict(sparse_of(block), true, w, offset, out);
    else
        predict(sparse_of(block), false, w, offset, out);
}

static void sparse_accumulate(const struct block *block, const double *factors, double *sums)
{
    if (block->shift)
        accumulate(sparse_of(block), true, factors, sums);
    else
        accumulate(sparse_of(block), false, factors, sums);
}

void rows_add_sparse_gram(const struct block *block, const double *factors, double *gram)
{
    if (block->shift)
        add_gram(sparse_of(block), true, factors, gram, block->dataset->width);
    else
        add_gram(sparse_of(block), false, factors, gram, block->dataset->width);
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

void block_seek(struct block *block, size_t first, size_t count, double *room)
{
    const struct dataset *dataset = block->dataset;
    block->first = first;
    block->count = count;
    if (dataset->row_start || count == 0)
        return;
    const size_t last = dataset->runs ? dataset->row_map[first + count - 1] : first + count - 1;
    block->end = dataset->values + last * dataset->stride + dataset->width;
    block->values = dataset->runs ? room : dataset->values + first * dataset->stride;
    block->stride = dataset->runs ? dataset->width : dataset->stride;
    for (size_t i = 0; dataset->runs && i < count; i++)
        dataset_gather(dataset, first + i, room + i * dataset->width);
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
