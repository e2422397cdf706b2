/* Comparisons of numbers. A NaN is close to nothing. */
#ifndef DIGING_TESTS_OBJECTIVE_CLOSE_H
#define DIGING_TESTS_OBJECTIVE_CLOSE_H

#include <check.h>
#include <math.h>
#include <stddef.h>

/* The largest difference over the largest wanted entry. */
static inline double relative_error(const double *got, const double *want, size_t n)
{
    double error = 0, size = 0;
    for (size_t i = 0; i < n; i++) {
        if (!isfinite(got[i]) || !isfinite(want[i]))
            return INFINITY;
        error = fmax(error, fabs(got[i] - want[i]));
        size = fmax(size, fabs(want[i]));
    }
    return error == 0 ? 0 : error / size;
}

static inline double relative_error_of(double got, double want)
{
    return relative_error(&got, &want, 1);
}

#define ASSERT_CLOSE(got, want, limit) ck_assert_double_le(relative_error_of(got, want), limit)
#define ASSERT_ALL_CLOSE(got, want, n, limit)                                                      \
    ck_assert_double_le(relative_error(got, want, n), limit)

#endif
