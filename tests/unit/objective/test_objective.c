/* Every loss and layout against naive formulas and finite differences. */
#include <stdlib.h>

#include "base/memory.h"
#include "close.h"
#include "linalg/linalg.h"
#include "sample.h"
#include "unit.h"

enum {
    MOST = 72 /* unknowns */
};

static const char *const loss_names[] = {"squares", "huber", "logistic"};

/* Runs `check` on every mixture of options. */
static void for_each_sample(int loss, size_t rows, size_t width, void (*check)(struct sample *))
{
    for (unsigned bits = 0; bits < 32; bits++) {
        const struct recipe recipe = {
            .loss = loss_names[loss],
            .rows = rows,
            .width = width,
            .sparse = bits & 1,
            .weighted = bits & 2,
            .standard = bits & 4,
            .intercept = width == 0 || bits & 8,
            .l2 = bits & 16 ? 0.3 : 0,
        };
        struct sample *sample = sample_create(recipe);
        sample_objective(sample);
        check(sample);
        sample_free(sample);
    }
}

static void check_curvature(struct sample *sample, enum curvature kind)
{
    static double got[MOST * MOST], want[MOST * MOST];
    const size_t n = sample->dimension;
    double direction[MOST], vector[MOST];
    sample_naive(sample, kind, vector, want);
    objective_hessian(sample->objective, sample->x, kind, got);
    ASSERT_ALL_CLOSE(got, want, n * n, 1e-12);

    for (size_t j = 0; j < n; j++) {
        vector[j] = want[j * n + j];
        direction[j] = cos((double)j);
    }
    objective_hessian_diagonal(sample->objective, sample->x, kind, got);
    ASSERT_ALL_CLOSE(got, vector, n, 1e-12);

    matrix_times(want, direction, vector, n);
    objective_hessian_times(sample->objective, sample->x, kind, direction, got);
    ASSERT_ALL_CLOSE(got, vector, n, 1e-12);
}

static void check_naive(struct sample *sample)
{
    double got[MOST], want[MOST];
    check_curvature(sample, CURVATURE_SAFE);
    const double value = objective_gradient(sample->objective, sample->x, got);
    ASSERT_CLOSE(value, sample_naive(sample, CURVATURE_EXACT, want, NULL), 1e-13);
    ASSERT_ALL_CLOSE(got, want, sample->dimension, 1e-12);
    check_curvature(sample, CURVATURE_EXACT);
}

START_TEST(derivatives_match_naive_formulas)
{
    /* No rows, no features, ragged blocks, and enough rows for each level of summation. */
    static const size_t shapes[][2] = {{0, 3},    {1, 1},    {9, 0},    {7, 2},
                                       {100, 30}, {131, 71}, {1027, 5}, {17000, 2}};
    for (size_t k = 0; k < COUNT_OF(shapes); k++)
        for_each_sample(_i, shapes[k][0], shapes[k][1], check_naive);
}
END_TEST

static void check_differences(struct sample *sample)
{
    const size_t n = sample->dimension;
    const double step = 1e-6;
    double gradient[MOST], slopes[MOST], above[MOST], below[MOST], hessian[MOST * MOST];
    objective_gradient(sample->objective, sample->x, gradient);
    objective_hessian(sample->objective, sample->x, CURVATURE_EXACT, hessian);
    for (size_t j = 0; j < n; j++) {
        sample->x[j] += step;
        const double high = objective_gradient(sample->objective, sample->x, above);
        sample->x[j] -= 2 * step;
        const double low = objective_gradient(sample->objective, sample->x, below);
        sample->x[j] += step;
        slopes[j] = (high - low) / (2 * step);
        for (size_t k = 0; k < n; k++)
            above[k] = (above[k] - below[k]) / (2 * step);
        ASSERT_ALL_CLOSE(above, hessian + j * n, n, 1e-7);
    }
    ASSERT_ALL_CLOSE(slopes, gradient, n, 1e-7);
}

START_TEST(derivatives_match_finite_differences)
{
    for_each_sample(_i, 60, 5, check_differences);
}
END_TEST

static void check_file_units(struct sample *sample)
{
    const struct basis *basis = &sample->problem.basis;
    struct problem plain = sample->problem;
    plain.basis.centre = plain.basis.scale = NULL;
    struct error error;
    struct objective *unscaled = objective_create(&plain, &sample->dataset, &error);
    double x[MOST], by_x[MOST], by_u[MOST], mapped[MOST];

    basis_model_to_file(basis, sample->x, x);
    const double value = objective_gradient(sample->objective, sample->x, by_u);
    ASSERT_CLOSE(objective_gradient(unscaled, x, by_x), value, 1e-13);
    basis_gradient_to_file(basis, by_u, mapped);
    ASSERT_ALL_CLOSE(mapped, by_x, sample->dimension, 1e-12);
    basis_gradient_from_file(basis, by_x, by_x);
    ASSERT_ALL_CLOSE(by_x, by_u, sample->dimension, 1e-12);
    basis_model_from_file(basis, x, x);
    ASSERT_ALL_CLOSE(x, sample->x, sample->dimension, 1e-14);
    objective_free(unscaled);
}

START_TEST(scaling_changes_nothing)
{
    for_each_sample(_i, 40, 6, check_file_units);
}
END_TEST

/* Every loss is at its most curved where the predictions and the targets are 0. */
static void check_range(struct sample *sample)
{
    const size_t n = sample->dimension;
    double most, least, hessian[MOST * MOST], values[MOST];
    objective_curvature_range(sample->objective, &most, &least);
    vector_zero(sample->x, n);
    vector_zero(sample->targets, sample->recipe.rows);
    sample_naive(sample, CURVATURE_EXACT, values, hessian);
    ck_assert(symmetric_eigen(hessian, values, false, n));
    ASSERT_CLOSE(most, values[n - 1], 1e-12);

    double guaranteed = 0;
    if (sample->problem.loss->quadratic) {
        guaranteed = values[0];
    } else if (!sample->recipe.intercept) {
        double widest = 0;
        for (size_t j = 0; j < n; j++)
            widest = fmax(widest, sample->scale[j]);
        guaranteed =
            sample->problem.share * sample->dataset.weight * sample->recipe.l2 / (widest * widest);
    }
    ASSERT_CLOSE(least, guaranteed, 1e-11);
}

START_TEST(curvature_range_is_tight)
{
    for_each_sample(_i, 80, 7, check_range);
}
END_TEST

static void check_moments(struct sample *sample)
{
    const size_t width = sample->recipe.width;
    double mean[MOST], variance[MOST];
    dataset_moments(&sample->dataset, mean, variance);
    for (size_t j = 0; j <= width; j++) {
        double first = 0, second = 0;
        for (size_t i = 0; i < sample->recipe.rows; i++) {
            const double value = j < width ? sample->table[i * width + j] : sample->targets[i];
            first += sample->weights[i] * value / sample->dataset.weight;
            second += sample->weights[i] * value * value / sample->dataset.weight;
        }
        ASSERT_CLOSE(mean[j], first, 1e-12);
        ASSERT_CLOSE(variance[j], second - first * first, 1e-12);
    }
}

START_TEST(moments_match_naive_formulas)
{
    for_each_sample(0, 50, 4, check_moments);
    for_each_sample(0, 0, 4, check_moments);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("objective");
    TCase *cases = tcase_create("objective");
    tcase_add_loop_test(cases, derivatives_match_naive_formulas, 0, COUNT_OF(loss_names));
    tcase_add_loop_test(cases, derivatives_match_finite_differences, 0, COUNT_OF(loss_names));
    tcase_add_loop_test(cases, scaling_changes_nothing, 0, COUNT_OF(loss_names));
    tcase_add_loop_test(cases, curvature_range_is_tight, 0, COUNT_OF(loss_names));
    tcase_add_test(cases, moments_match_naive_formulas);
    suite_add_tcase(suite, cases);
    return suite;
}
