/* The widest vector of doubles that the compiler's flags allow, and arithmetic on it. */
#ifndef DIGING_OBJECTIVE_LANES_H
#define DIGING_OBJECTIVE_LANES_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifdef __AVX2__
#include <immintrin.h>
#endif

#if defined(__AVX512F__)
#define LANES ((size_t)8)
#elif defined(__AVX2__)
#define LANES ((size_t)4)
#else
#define LANES ((size_t)2)
#endif

/* Constant arguments then unroll loops and remove branches. */
#define LANES_INLINE static inline __attribute__((always_inline))

typedef double lanes __attribute__((vector_size(LANES * sizeof(double))));
typedef uint64_t lane_bits __attribute__((vector_size(LANES * sizeof(double))));

LANES_INLINE lanes lanes_all(double value)
{
    return value - (lanes){0};
}

#if defined(__AVX2__) && !defined(__AVX512F__)
LANES_INLINE __m256i lanes_first(size_t count)
{
    return _mm256_cmpgt_epi64(_mm256_set1_epi64x((long long)count), _mm256_set_epi64x(3, 2, 1, 0));
}
#endif

/* Both touch only the first `count` doubles, from 1 to LANES. The other lanes load as 0. */
LANES_INLINE lanes lanes_load(const double *from, size_t count)
{
    if (__builtin_constant_p(count) && count == LANES) {
        lanes value;
        memcpy(&value, from, sizeof value);
        return value;
    }
#if defined(__AVX512F__)
    return _mm512_maskz_loadu_pd((__mmask8)((1U << count) - 1), from);
#elif defined(__AVX2__)
    return _mm256_maskload_pd(from, lanes_first(count));
#else
    return (lanes){from[0], count > 1 ? from[1] : 0};
#endif
}

LANES_INLINE void lanes_store(double *to, lanes value, size_t count)
{
    if (__builtin_constant_p(count) && count == LANES) {
        memcpy(to, &value, sizeof value);
        return;
    }
#if defined(__AVX512F__)
    _mm512_mask_storeu_pd(to, (__mmask8)((1U << count) - 1), value);
#elif defined(__AVX2__)
    _mm256_maskstore_pd(to, lanes_first(count), value);
#else
    for (size_t k = 0; k < count; k++)
        to[k] = value[k];
#endif
}

LANES_INLINE double lanes_sum(lanes value)
{
    double sum = value[0] + value[1];
    for (size_t k = 2; k < LANES; k += 2)
        sum += value[k] + value[k + 1];
    return sum;
}

/* out_r = offset + the sum of values_r, for four vectors at once. */
LANES_INLINE void lanes_sum_four(const lanes *values, double offset, double *out)
{
#ifdef __AVX2__
    __m256d v[4];
    for (size_t r = 0; r < 4; r++)
#ifdef __AVX512F__
        v[r] = _mm512_castpd512_pd256(values[r]) + _mm512_extractf64x4_pd(values[r], 1);
#else
        v[r] = values[r];
#endif
    const __m256d low = _mm256_hadd_pd(v[0], v[1]), high = _mm256_hadd_pd(v[2], v[3]);
    _mm256_storeu_pd(out, _mm256_blend_pd(low, high, 0xc) +
                              _mm256_permute2f128_pd(low, high, 0x21) + offset);
#else
    for (size_t r = 0; r < 4; r++)
        out[r] = lanes_sum(values[r]) + offset;
#endif
}

/* a < b ? yes : no */
LANES_INLINE lanes lanes_if_less(lanes a, lanes b, lanes yes, lanes no)
{
#if defined(__AVX512F__)
    return _mm512_mask_blend_pd(_mm512_cmp_pd_mask(a, b, _CMP_LT_OQ), no, yes);
#else
    const lane_bits less = (lane_bits)(a < b);
    return (lanes)((less & (lane_bits)yes) | (~less & (lane_bits)no));
#endif
}

LANES_INLINE lanes lanes_abs(lanes x)
{
    return (lanes)((lane_bits)x & (UINT64_MAX >> 1));
}

/* Σ c_k x^k for an even `count`, as two chains that the processor runs side by side. */
LANES_INLINE lanes lanes_polynomial(lanes x, const double *c, size_t count)
{
    const lanes square = x * x;
    lanes even = lanes_all(c[count - 2]), odd = lanes_all(c[count - 1]);
    for (size_t k = count - 2; k > 0; k -= 2) {
        even = even * square + c[k - 2];
        odd = odd * square + c[k - 1];
    }
    return even + odd * x;
}

/* Within about an ulp. Below e^−650 it gives 0, so that neither the result nor its products with
 * ordinary data are subnormal, which would be a hundred times slower. */
LANES_INLINE lanes lanes_exp(lanes x)
{
    static const double taylor[] = {1.0 / 2,        1.0 / 6,         1.0 / 24,
                                    1.0 / 120,      1.0 / 720,       1.0 / 5040,
                                    1.0 / 40320,    1.0 / 362880,    1.0 / 3628800,
                                    1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800};
    const double ln2_high = 0x1.62e42feep-1, ln2_low = 0x1.a39ef35793c76p-33;
    const lanes least = lanes_all(-650), most = lanes_all(710);
    const lanes held = lanes_if_less(x, least, least, lanes_if_less(most, x, most, x));
    /* Adding this rounds to a whole k, and leaves the exponent of 2^(k−1) in the low bits. */
    const double rounder = 0x1.8p52 + 1022;
    const lanes rounded = held * M_LOG2E + rounder, k = rounded - rounder;
    const lanes r = (held - k * ln2_high) - k * ln2_low;
    const lanes twice = 2 + 2 * (r + r * r * lanes_polynomial(r, taylor, 12));
    return lanes_if_less(x, least, (lanes){0}, twice * (lanes)((lane_bits)rounded << 52));
}

/* For x from 0 to 1, within about an ulp: log(1 + f) = 2 atanh(s), where s = f / (2 + f). */
LANES_INLINE lanes lanes_log1p(lanes x)
{
    static const double series[] = {2.0 / 3,  2.0 / 5,  2.0 / 7,  2.0 / 9,  2.0 / 11, 2.0 / 13,
                                    2.0 / 15, 2.0 / 17, 2.0 / 19, 2.0 / 21, 2.0 / 23, 2.0 / 25};
    const lanes half = lanes_all(0.5), zero = {0};
    const lanes f = lanes_if_less(x, half, x, (x - 1) * 0.5);
    /* The powers of a tiny x add nothing, and might be subnormal. */
    const lanes s = lanes_if_less(x, lanes_all(0x1p-60), zero, f / (2 + f)), z = s * s;
    return lanes_if_less(x, half, zero, lanes_all(M_LN2)) +
           (f - s * (f - z * lanes_polynomial(z, series, 12)));
}

#endif
