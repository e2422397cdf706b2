/* Most vectors here are short, so plain loops beat a call into BLAS. They also round alike on every
 * processor, which BLAS's kernels do not. */
#include "linalg/linalg.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "linalg/quad.h"

/* Adds four terms of a · b or, for a `distance`, of Σ(a − b)². */
QUAD_INLINE void add_terms(quad *sum, const double *a, const double *b, bool distance)
{
    const quad left = QUAD_AT(a), right = QUAD_AT(b);
    *sum += distance ? (left - right) * (left - right) : left * right;
}

QUAD_INLINE double sum_terms(const double *a, const double *b, size_t n, bool distance)
{
    quad sums[4] = {{0}};
    size_t i = 0;
    for (; i + 16 <= n; i += 16)
        for (size_t k = 0; k < 4; k++)
            add_terms(&sums[k], a + i + 4 * k, b + i + 4 * k, distance);
    quad sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    for (; i + 4 <= n; i += 4)
        add_terms(&sum, a + i, b + i, distance);
    double rest = 0;
    for (size_t k = i; k < i + n % 4; k++)
        rest += distance ? (a[k] - b[k]) * (a[k] - b[k]) : a[k] * b[k];
    return QUAD_SUM(sum) + rest;
}

QUAD_FUNCTION double vector_dot(const double *a, const double *b, size_t n)
{
    return sum_terms(a, b, n, false);
}

/* The root of `squares`, which is Σ(a − b)², unless squaring overflowed or underflowed. A NULL b is
 * the origin. */
static double safe_length(double squares, const double *a, const double *b, size_t n)
{
    if (isnan(squares) || (squares > 0x1p-900 && isfinite(squares)))
        return sqrt(squares);
    const double factor = squares > 1 ? 0x1p-600 : 0x1p600;
    double scaled = 0;
    for (size_t i = 0; i < n; i++) {
        const double entry = (b ? a[i] - b[i] : a[i]) * factor;
        scaled += entry * entry;
    }
    return sqrt(scaled) / factor;
}

double vector_norm(const double *a, size_t n)
{
    return safe_length(vector_dot(a, a, n), a, NULL, n);
}

QUAD_FUNCTION double vector_distance(const double *a, const double *b, size_t n)
{
    return safe_length(sum_terms(a, b, n, true), a, b, n);
}

QUAD_FUNCTION void vector_add(double *y, double factor, const double *x, size_t n)
{
    for (size_t i = 0; i < n; i++)
        y[i] += factor * x[i];
}

QUAD_FUNCTION void vector_scale(double *x, double factor, size_t n)
{
    for (size_t i = 0; i < n; i++)
        x[i] *= factor;
}

void vector_copy(double *to, const double *from, size_t n)
{
    if (n > 0)
        memmove(to, from, n * sizeof *to);
}

void vector_zero(double *x, size_t n)
{
    if (n > 0)
        memset(x, 0, n * sizeof *x);
}

/* Only the exponent of an infinity or a NaN carries into the sign when 1 is added to it. */
QUAD_FUNCTION bool vector_is_finite(const double *x, size_t n)
{
    uint64_t carries = 0;
    for (size_t i = 0; i < n; i++) {
        uint64_t bits;
        memcpy(&bits, x + i, sizeof bits);
        carries |= (bits & INT64_MAX) + ((uint64_t)1 << 52);
    }
    return carries >> 63 == 0;
}
