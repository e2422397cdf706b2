/* Every kernel that this processor can run, against long double arithmetic and the portable one. */
#include <float.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/random.h"
#include "close.h"
#include "linalg/linalg.h"
#include "objective/kernels.h"
#include "sample.h"
#include "unit.h"

/* Of exactly this size, so that AddressSanitizer sees any access past the end. */
static double *new_normals(struct random *random, size_t count)
{
    double *values = NEW(double, count);
    for (size_t i = 0; i < count; i++)
        values[i] = random_normal(random);
    return values;
}

static void check_block(const struct row_kernels *kernels, size_t rows, size_t width)
{
    struct random random = {rows * 100 + width};
    const size_t stride = width + 1;
    double *values = new_normals(&random, rows * stride - 1), *shift = new_normals(&random, width);
    double *w = new_normals(&random, width), *factors = new_normals(&random, rows);
    double *out = NEW(double, rows), *sums = NEW(double, width), *squares = NEW(double, width);
    for (size_t i = 1; i < rows; i++)
        values[i * stride - 1] = NAN; /* a column of text beside the features */
    const struct dataset dataset = {
        .rows = rows, .width = width, .values = values, .stride = stride};
    struct block block = {.dataset = &dataset, .shift = shift};
    block_seek(&block, 0, rows, NULL);
    kernels->predict(&block, w, 3, out);
    kernels->accumulate(&block, factors, sums);
    kernels->accumulate_squares(&block, factors, squares);
    for (size_t i = 0; i < rows; i++) {
        for (size_t j = 0; j < width; j++) {
            const double entry = values[i * stride + j] - shift[j];
            out[i] -= entry * w[j];
            sums[j] -= factors[i] * entry;
            squares[j] -= factors[i] * entry * entry;
        }
        ck_assert_double_eq_tol(out[i], 3, 1e-12);
    }
    for (size_t j = 0; j < width; j++)
        ck_assert_double_eq_tol(fabs(sums[j]) + fabs(squares[j]), 0, 1e-12);
    double *const all[] = {values, shift, w, factors, out, sums, squares};
    for (size_t k = 0; k < COUNT_OF(all); k++)
        free(all[k]);
}

START_TEST(blocks_of_every_shape)
{
    for (size_t k = 0; kernels_supported(k); k++)
        for (size_t rows = 1; rows <= 9; rows++)
            for (size_t width = 1; width <= 70; width++)
                check_block(&kernels_supported(k)->dense, rows, width);
}
END_TEST

static double ulps(double got, long double want)
{
    return (double)(fabsl(got - want) / ldexpl(DBL_EPSILON, ilogbl(want)));
}

static const double zero = 0, one = 1;
static const struct loss_rows one_row = {.count = 1, .targets = &zero, .weights = &one};

/* With a target of 0, Poisson's loss is exp(x) and the logistic one is log1p(exp(x)). */
START_TEST(exp_and_log1p_are_accurate)
{
    for (size_t k = 0; kernels_supported(k); k++) {
        struct random random = {1};
        double worst_exp = 0, worst_log1p = 0;
        for (int trial = 0; trial < 100000; trial++) {
            const double size = random_fraction(&random) * (trial % 2 ? 650 : 2);
            double above = size, below = -size, margin = -size;
            kernels_supported(k)->poisson_slopes(&one_row, &above);
            kernels_supported(k)->poisson_slopes(&one_row, &below);
            const double loss = kernels_supported(k)->logistic_slopes(&one_row, &margin);
            worst_exp = fmax(worst_exp, fmax(ulps(above, expl(size)), ulps(below, expl(-size))));
            worst_log1p = fmax(worst_log1p, ulps(loss, log1pl(below)));
        }
        ck_assert_double_le(worst_exp, 1.5);
        ck_assert_double_le(worst_log1p, 1.5);
    }
}
END_TEST

START_TEST(exp_at_its_ends)
{
    for (size_t k = 0; kernels_supported(k); k++) {
        double x[] = {0, 709.7, 709.8, 1e300, INFINITY, -720, -INFINITY, NAN};
        for (size_t i = 0; i < COUNT_OF(x); i++)
            kernels_supported(k)->poisson_slopes(&one_row, &x[i]);
        ck_assert(x[0] == 1);
        ASSERT_CLOSE(x[1], exp(709.7), 1e-15);
        ck_assert(x[2] == INFINITY && x[3] == INFINITY && x[4] == INFINITY);
        ck_assert(x[5] == 0 && x[6] == 0 && isnan(x[7]));
    }
}
END_TEST

enum {
    MOST_ROWS = 19
};

/* Three runs of slopes, each followed by its loss, and a run of curvatures. */
static void run_losses(const struct kernels *kernels, size_t count, double out[4][MOST_ROWS + 1])
{
    struct random random = {count};
    double *targets = NEW(double, count), *weights = NEW(double, count);
    for (size_t i = 0; i < count; i++) {
        targets[i] = random_chance(&random, 0.5);
        weights[i] = 1 + random_fraction(&random);
        out[0][i] = out[1][i] = out[2][i] = out[3][i] = 3 * random_normal(&random);
    }
    const struct loss_rows rows = {.count = count, .targets = targets, .weights = weights};
    out[0][count] = kernels->squares_slopes(&rows, out[0]);
    out[1][count] = kernels->logistic_slopes(&rows, out[1]);
    out[2][count] = kernels->poisson_slopes(&rows, out[2]);
    kernels->logistic_curvatures(&rows, out[3]);
    free(targets);
    free(weights);
}

START_TEST(losses_match_the_portable_ones)
{
    for (size_t k = 1; kernels_supported(k); k++) {
        for (size_t count = 1; count <= MOST_ROWS; count++) {
            double got[4][MOST_ROWS + 1] = {{0}}, want[4][MOST_ROWS + 1] = {{0}};
            run_losses(kernels_supported(k), count, got);
            run_losses(&kernels_portable, count, want);
            for (size_t run = 0; run < 4; run++)
                ASSERT_ALL_CLOSE(got[run], want[run], MOST_ROWS + 1, 1e-14);
        }
    }
}
END_TEST

enum {
    WIDTH = 20,
    UNKNOWNS = WIDTH + 1
};

/* The gradient, the value, and the Hessian times x, of a shard that is cut into slices. */
static void run_large(bool sparse, const char *threads, double *out)
{
    setenv("DIGING_THREADS", threads, 1);
    struct sample *sample =
        sample_create((struct recipe){"logistic", 60001, WIDTH, sparse, true, true, true, 0.1});
    struct objective *objective = sample_objective(sample);
    double gradient[UNKNOWNS], hessian[UNKNOWNS * UNKNOWNS], product[UNKNOWNS];
    out[UNKNOWNS] = objective_gradient(objective, sample->x, out);
    objective_hessian_times(objective, sample->x, CURVATURE_EXACT, sample->x, out + UNKNOWNS + 1);
    ASSERT_CLOSE(out[UNKNOWNS], sample_naive(sample, CURVATURE_EXACT, gradient, NULL), 1e-13);
    ASSERT_ALL_CLOSE(out, gradient, UNKNOWNS, 1e-12);
    objective_hessian(objective, sample->x, CURVATURE_EXACT, hessian);
    matrix_times(hessian, sample->x, product, UNKNOWNS);
    ASSERT_ALL_CLOSE(out + UNKNOWNS + 1, product, UNKNOWNS, 1e-11);
    sample_free(sample);
}

START_TEST(threads_change_no_bit)
{
    double alone[2 * UNKNOWNS + 1], together[2 * UNKNOWNS + 1];
    run_large(_i, "1", alone);
    run_large(_i, "8", together);
    ASSERT_ALL_CLOSE(alone, together, COUNT_OF(alone), 0);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("kernels");
    TCase *tests = tcase_create("kernels");
    tcase_add_test(tests, blocks_of_every_shape);
    tcase_add_test(tests, exp_and_log1p_are_accurate);
    tcase_add_test(tests, exp_at_its_ends);
    tcase_add_test(tests, losses_match_the_portable_ones);
    tcase_add_loop_test(tests, threads_change_no_bit, 0, 2);
    suite_add_tcase(suite, tests);
    return suite;
}
