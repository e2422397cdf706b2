#include <pthread.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/random.h"
#include "close.h"
#include "linalg/linalg.h"
#include "unit.h"

enum {
    N = 70, /* large enough for LAPACK's blocked code */
    ENTRIES = N * N,
};

/* Symmetric, and positive definite because its diagonal dominates. */
static void fill_definite(double *a, uint64_t seed)
{
    struct random random = {seed};
    for (size_t i = 0; i < N; i++)
        for (size_t j = 0; j <= i; j++)
            a[i * N + j] = a[j * N + i] = random_fraction(&random) - 0.5 + (i == j ? N : 0);
}

START_TEST(vectors_add_and_multiply)
{
    double a[] = {1, 2, 3, 4, 5, 6, 7};
    const double b[] = {1, -1, 1, -1, 1, -1, 2};
    ck_assert_double_eq(vector_dot(a, b, 7), 11);
    vector_add(a, 2, b, 7);
    vector_scale(a, -1, 7);
    ASSERT_ALL_CLOSE(a, ((double[]){-3, 0, -5, -2, -7, -4, -11}), 7, 0);
    ck_assert(vector_is_finite(a, 7));
    a[6] = -INFINITY;
    ck_assert(!vector_is_finite(a, 7));
    vector_copy(NULL, NULL, 0);
    vector_zero(NULL, 0);
}
END_TEST

START_TEST(lengths_survive_overflow_and_underflow)
{
    const double units[] = {0, 1e-300, 1e-160, 1, 1e160, 1e300};
    for (size_t k = 0; k < COUNT_OF(units); k++) {
        const double a[] = {3 * units[k], -4 * units[k]}, b[] = {-a[0], -a[1]};
        ASSERT_CLOSE(vector_norm(a, 2), 5 * units[k], 1e-15);
        ASSERT_CLOSE(vector_distance(a, b, 2), 10 * units[k], 1e-15);
    }
    ck_assert_double_nan(vector_norm((double[]){0, NAN}, 2));
    ck_assert_double_infinite(vector_norm((double[]){0, INFINITY}, 2));
}
END_TEST

START_TEST(matrices_are_row_major)
{
    const double a[] = {1, 2, 3, 4}, b[] = {5, 6, 7, 8};
    double out[9], triangle[6];
    matrix_times(a, b, out, 2);
    ASSERT_ALL_CLOSE(out, ((double[]){17, 39}), 2, 0);
    matrix_product(a, b, out, 2);
    ASSERT_ALL_CLOSE(out, ((double[]){19, 22, 43, 50}), 4, 0);
    matrix_add_gram(out, (double[]){1, 2, 3, 4, 5, 6}, 3, 2);
    ASSERT_ALL_CLOSE(out, ((double[]){19 + 35, 22, 43 + 44, 50 + 56}), 4, 0);
    symmetric_unpack((double[]){1, 2, 3, 4, 5, 6}, out, 3);
    ASSERT_ALL_CLOSE(out, ((double[]){1, 2, 4, 2, 3, 5, 4, 5, 6}), 9, 0);
    symmetric_pack(out, triangle, 3);
    ASSERT_ALL_CLOSE(triangle, ((double[]){1, 2, 3, 4, 5, 6}), triangle_size(3), 0);
}
END_TEST

START_TEST(cholesky_factors_and_solves)
{
    double small[] = {4, 2, 2, 10};
    ck_assert(cholesky_factor(small, 2));
    ASSERT_ALL_CLOSE(small, ((double[]){2, 1, 0, 3}), 4, 1e-15);

    static double a[ENTRIES], r[ENTRIES], back[ENTRIES];
    double x[N], b[N];
    fill_definite(a, 1);
    vector_copy(r, a, ENTRIES);
    ck_assert(cholesky_factor(r, N));
    for (size_t k = 0; k < ENTRIES; k++)
        back[k] = NAN;
    cholesky_expand(r, back, N);
    ASSERT_ALL_CLOSE(back, a, ENTRIES, 1e-14);
    for (size_t i = 0; i < N; i++)
        x[i] = (double)i;
    matrix_times(a, x, b, N);
    cholesky_solve(r, b, N);
    ASSERT_ALL_CLOSE(b, x, N, 1e-14);
}
END_TEST

START_TEST(unsuitable_matrices_are_refused)
{
    double real[2], imaginary[2];
    ck_assert(!cholesky_factor((double[]){1, 2, 2, 1}, 2));
    ck_assert(!cholesky_factor((double[]){1, 1, 1, 1}, 2));
    ck_assert(!cholesky_factor((double[]){1, 0, 0, NAN}, 2));
    ck_assert(!cholesky_factor((double[]){INFINITY, 0, 0, 1}, 2));
    ck_assert(!symmetric_eigen((double[]){1, 0, 0, NAN}, real, true, 2));
    ck_assert(!general_eigenvalues((double[]){1, NAN, 0, 1}, real, imaginary, 2));
}
END_TEST

/* The second difference matrix has the eigenvalues 2 − 2 cos(kπ / (N + 1)). */
START_TEST(symmetric_eigenvectors_are_rows)
{
    static double a[ENTRIES], vectors[ENTRIES];
    double values[N], image[N];
    for (size_t i = 0; i < N; i++)
        for (size_t j = 0; j < N; j++)
            a[i * N + j] = 2 * (i == j) - (i + 1 == j) - (j + 1 == i);
    vector_copy(vectors, a, ENTRIES);
    ck_assert(symmetric_eigen(vectors, values, _i, N));
    for (size_t k = 0; k < N; k++) {
        ck_assert_double_eq_tol(values[k], 2 - 2 * cos((double)(k + 1) * M_PI / (N + 1)), 1e-13);
        if (!_i)
            continue;
        matrix_times(a, vectors + k * N, image, N);
        vector_add(image, -values[k], vectors + k * N, N);
        ck_assert_double_lt(vector_norm(image, N), 1e-13);
        ASSERT_CLOSE(vector_norm(vectors + k * N, N), 1, 1e-13);
    }
}
END_TEST

START_TEST(general_eigenvalues_may_be_complex)
{
    double a[] = {1, -8, 2, 1}, real[2], imaginary[2];
    ck_assert(general_eigenvalues(a, real, imaginary, 2));
    ASSERT_ALL_CLOSE(real, ((double[]){1, 1}), 2, 1e-15);
    ASSERT_ALL_CLOSE(imaginary, ((double[]){4, -4}), 2, 1e-15);
}
END_TEST

struct worker {
    uint64_t seed;
    int mistakes;
};

static void *factor_repeatedly(void *argument)
{
    struct worker *worker = argument;
    double *a = NEW(double, 3 * (size_t)ENTRIES), *r = a + ENTRIES, *back = r + ENTRIES;
    fill_definite(a, worker->seed);
    for (int repeat = 0; repeat < 3000; repeat++) {
        vector_copy(r, a, ENTRIES);
        worker->mistakes += !cholesky_factor(r, N);
        cholesky_expand(r, back, N);
        worker->mistakes += relative_error(back, a, ENTRIES) > 1e-13;
    }
    free(a);
    return NULL;
}

START_TEST(threads_do_not_disturb_each_other)
{
    struct worker workers[] = {{.seed = 1}, {.seed = 2}};
    pthread_t thread;
    ck_assert_int_eq(pthread_create(&thread, NULL, factor_repeatedly, &workers[0]), 0);
    factor_repeatedly(&workers[1]);
    pthread_join(thread, NULL);
    ck_assert_int_eq(workers[0].mistakes + workers[1].mistakes, 0);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("linalg");
    TCase *cases = tcase_create("linalg");
    tcase_add_test(cases, vectors_add_and_multiply);
    tcase_add_test(cases, lengths_survive_overflow_and_underflow);
    tcase_add_test(cases, matrices_are_row_major);
    tcase_add_test(cases, cholesky_factors_and_solves);
    tcase_add_test(cases, unsuitable_matrices_are_refused);
    tcase_add_loop_test(cases, symmetric_eigenvectors_are_rows, 0, 2);
    tcase_add_test(cases, general_eigenvalues_may_be_complex);
    tcase_add_test(cases, threads_do_not_disturb_each_other);
    suite_add_tcase(suite, cases);
    return suite;
}
