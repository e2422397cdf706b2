#include "objective/kernels.h"

#include "objective/lanes.h"

enum {
    GROUP = 4, /* rows that share each load of the model and the shift */
    TILE = 4,  /* vectors of sums that stay in registers while the rows go by */
};

/* A gradient reads a block twice, the second time from the cache. Each reading asks for half of the
 * block after next, so that memory is never idle. It does so at two places, because the processor's
 * own prefetcher follows each page separately. */
struct lookahead {
    uintptr_t at, apart;
};

LANES_INLINE struct lookahead lookahead_begin(const struct block *block, size_t half)
{
    const size_t bytes = block->count * block->dataset->stride * sizeof(double);
    return (struct lookahead){(uintptr_t)block->end + bytes + half * bytes / 4, bytes / 2};
}

LANES_INLINE void lookahead_step(struct lookahead *ahead, size_t entries_read)
{
    /* NOLINTBEGIN(performance-no-int-to-ptr): a pointer could not go past the last row */
    __builtin_prefetch((const void *)ahead->at, 0, 2);
    __builtin_prefetch((const void *)(ahead->at + ahead->apart), 0, 2);
    /* NOLINTEND(performance-no-int-to-ptr) */
    ahead->at += entries_read * sizeof(double) / 4;
}

LANES_INLINE void predict_step(const double *rows, size_t stride, size_t group, const double *shift,
                               const double *w, size_t count, lanes *sums)
{
    const lanes centre = lanes_load(shift, count), weights = lanes_load(w, count);
    for (size_t r = 0; r < group; r++)
        sums[r] += (lanes_load(rows + r * stride, count) - centre) * weights;
}

LANES_INLINE void predict_group(const double *rows, size_t stride, size_t group, size_t width,
                                const double *shift, const double *w, struct lookahead *ahead,
                                lanes *sums)
{
    size_t j = 0;
    for (; j + LANES <= width; j += LANES) {
        lookahead_step(ahead, group * LANES);
        predict_step(rows + j, stride, group, shift + j, w + j, LANES, sums);
    }
    if (j < width) {
        lookahead_step(ahead, group * (width - j));
        predict_step(rows + j, stride, group, shift + j, w + j, width - j, sums);
    }
}

static void dense_predict(const struct block *block, const double *w, double offset, double *out)
{
    const size_t width = block->dataset->width, stride = block->stride;
    const size_t count = block->count;
    const double *rows = block_dense_row(block, 0), *shift = block->shift;
    struct lookahead ahead = lookahead_begin(block, 0);
    size_t i = 0;
    for (; i + GROUP <= count; i += GROUP) {
        lanes sums[GROUP] = {{0}};
        predict_group(rows + i * stride, stride, GROUP, width, shift, w, &ahead, sums);
        lanes_sum_four(sums, offset, out + i);
    }
    for (; i < count; i++) {
        lanes sum = {0};
        predict_group(rows + i * stride, stride, 1, width, shift, w, &ahead, &sum);
        out[i] = lanes_sum(sum) + offset;
    }
}

/* The features from `first` on that fill `vectors` vectors, the last of them with `last`. */
LANES_INLINE void accumulate_tile(const struct block *block, const double *factors, bool squared,
                                  size_t first, size_t vectors, size_t last,
                                  struct lookahead *ahead, double *sums)
{
    const size_t stride = block->stride;
    const double *rows = block_dense_row(block, 0) + first;
    lanes centre[TILE], total[TILE];
    for (size_t v = 0; v < vectors; v++) {
        centre[v] = lanes_load(block->shift + first + v * LANES, v + 1 < vectors ? LANES : last);
        total[v] = lanes_load(sums + first + v * LANES, v + 1 < vectors ? LANES : last);
    }
    for (size_t i = 0; i < block->count; i++) {
        lookahead_step(ahead, (vectors - 1) * LANES + last);
        for (size_t v = 0; v < vectors; v++) {
            const lanes entry =
                lanes_load(rows + i * stride + v * LANES, v + 1 < vectors ? LANES : last) -
                centre[v];
            total[v] += squared ? factors[i] * entry * entry : factors[i] * entry;
        }
    }
    for (size_t v = 0; v < vectors; v++)
        lanes_store(sums + first + v * LANES, total[v], v + 1 < vectors ? LANES : last);
}

LANES_INLINE void accumulate(const struct block *block, const double *factors, bool squared,
                             double *sums)
{
    const size_t width = block->dataset->width, last = (width - 1) % LANES + 1;
    struct lookahead ahead = lookahead_begin(block, 1);
    size_t j = 0;
    for (; j + TILE * LANES <= width; j += TILE * LANES)
        accumulate_tile(block, factors, squared, j, TILE, LANES, &ahead, sums);
    if (width - j > 3 * LANES)
        accumulate_tile(block, factors, squared, j, 4, last, &ahead, sums);
    else if (width - j > 2 * LANES)
        accumulate_tile(block, factors, squared, j, 3, last, &ahead, sums);
    else if (width - j > LANES)
        accumulate_tile(block, factors, squared, j, 2, last, &ahead, sums);
    else if (width > j)
        accumulate_tile(block, factors, squared, j, 1, last, &ahead, sums);
}

static void dense_accumulate(const struct block *block, const double *factors, double *sums)
{
    accumulate(block, factors, false, sums);
}

static void dense_accumulate_squares(const struct block *block, const double *factors, double *sums)
{
    accumulate(block, factors, true, sums);
}

/* Replaces a vector of predictions, and returns their terms of a sum. */
typedef lanes row_function(lanes *predictions, lanes targets, lanes weights);

LANES_INLINE lanes map_step(const struct loss_rows *rows, double *predictions, size_t i,
                            size_t count, row_function *function)
{
    lanes values = lanes_load(predictions + i, count);
    const lanes terms = function(&values, lanes_load(rows->targets + i, count),
                                 lanes_load(rows->weights + i, count));
    lanes_store(predictions + i, values, count);
    return terms;
}

/* Lanes past the last row have a weight of 0, and so add nothing. */
LANES_INLINE double map_rows(const struct loss_rows *rows, double *predictions,
                             row_function *function)
{
    const struct loss_rows own = *rows;
    lanes total = {0};
    size_t i = 0;
    for (; i + LANES <= own.count; i += LANES)
        total += map_step(&own, predictions, i, LANES, function);
    if (i < own.count)
        total += map_step(&own, predictions, i, own.count - i, function);
    return lanes_sum(total);
}

LANES_INLINE lanes squares_slope(lanes *predictions, lanes targets, lanes weights)
{
    const lanes residual = *predictions - targets;
    *predictions = weights * residual;
    return *predictions * residual;
}

/* log(1 + exp(−margin)), written in exp(−|margin|) so that nothing overflows or cancels. */
LANES_INLINE lanes logistic_slope(lanes *predictions, lanes targets, lanes weights)
{
    const lanes sign = 2 * targets - 1, margin = sign * *predictions, zero = {0};
    const lanes odds = lanes_exp(-lanes_abs(margin));
    const lanes miss = lanes_if_less(margin, zero, lanes_all(1), odds) / (1 + odds);
    *predictions = -sign * weights * miss;
    return weights * (lanes_log1p(odds) - lanes_if_less(margin, zero, margin, zero));
}

LANES_INLINE lanes logistic_curvature(lanes *predictions, lanes targets, lanes weights)
{
    (void)targets;
    const lanes odds = lanes_exp(-lanes_abs(*predictions));
    *predictions = weights * odds / ((1 + odds) * (1 + odds));
    return (lanes){0};
}

LANES_INLINE lanes poisson_slope(lanes *predictions, lanes targets, lanes weights)
{
    const lanes mean = lanes_exp(*predictions), terms = weights * (mean - targets * *predictions);
    *predictions = weights * (mean - targets);
    return terms;
}

static double squares_slopes(const struct loss_rows *rows, double *predictions)
{
    return map_rows(rows, predictions, squares_slope) / 2;
}

static double logistic_slopes(const struct loss_rows *rows, double *predictions)
{
    return map_rows(rows, predictions, logistic_slope);
}

static void logistic_curvatures(const struct loss_rows *rows, double *predictions)
{
    map_rows(rows, predictions, logistic_curvature);
}

static double poisson_slopes(const struct loss_rows *rows, double *predictions)
{
    return map_rows(rows, predictions, poisson_slope);
}

const struct kernels KERNELS_SYMBOL = {
    .name = KERNELS_NAME,
    .dense = {dense_predict, dense_accumulate, dense_accumulate_squares},
    .squares_slopes = squares_slopes,
    .logistic_slopes = logistic_slopes,
    .logistic_curvatures = logistic_curvatures,
    .poisson_slopes = poisson_slopes,
};
