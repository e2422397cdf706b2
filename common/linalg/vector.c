/* Most vectors here are short, so plain loops beat a call into BLAS. They also round alike on every
 * processor, which BLAS's kernels do not. */
#include "linalg/linalg.h"

#include <math.h>
#include <string.h>

enum {
    LANES = 4 /* independent sums, which the compiler may keep in vector registers */
};

double vector_dot(const double *a, const double *b, size_t n)
{
    double lane[LANES] = {0};
    size_t i = 0;
    for (; i + LANES <= n; i += LANES)
        for (size_t k = 0; k < LANES; k++)
            lane[k] += a[i + k] * b[i + k];
    for (; i < n; i++)
        lane[0] += a[i] * b[i];
    return (lane[0] + lane[2]) + (lane[1] + lane[3]);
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

double vector_distance(const double *a, const double *b, size_t n)
{
    double squares = 0;
    for (size_t i = 0; i < n; i++)
        squares += (a[i] - b[i]) * (a[i] - b[i]);
    return safe_length(squares, a, b, n);
}

void vector_add(double *y, double factor, const double *x, size_t n)
{
    for (size_t i = 0; i < n; i++)
        y[i] += factor * x[i];
}

void vector_scale(double *x, double factor, size_t n)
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

bool vector_is_finite(const double *x, size_t n)
{
    for (size_t i = 0; i < n; i++)
        if (!isfinite(x[i]))
            return false;
    return true;
}
