/* Data on which careless arithmetic goes wrong. Looped tests run dense and then sparse. */
#include <stdlib.h>

#include "base/memory.h"
#include "close.h"
#include "linalg/linalg.h"
#include "sample.h"
#include "unit.h"

START_TEST(a_timestamp_loses_no_precision)
{
    struct sample *sample = sample_create((struct recipe){
        "logistic", .rows = 1000, .width = 2, .sparse = _i, .standard = true, .intercept = true});
    for (size_t i = 0; i < 1000; i++)
        sample->table[2 * i] = 1.7e15 + (double)i;
    sample->centre[0] = 1.7e15 + 499.5;
    sample->scale[0] = 300;
    struct objective *objective = sample_objective(sample);

    double gradient[3], hessian[9], want_gradient[3], want_hessian[9], mean[3], variance[3];
    const double want = sample_naive(sample, CURVATURE_EXACT, want_gradient, want_hessian);
    ASSERT_CLOSE(objective_gradient(objective, sample->x, gradient), want, 1e-14);
    ASSERT_ALL_CLOSE(gradient, want_gradient, 3, 1e-13);
    objective_hessian(objective, sample->x, CURVATURE_EXACT, hessian);
    ASSERT_ALL_CLOSE(hessian, want_hessian, 9, 1e-13);
    dataset_moments(&sample->dataset, mean, variance);
    ck_assert_double_eq(mean[0], 1.7e15 + 499.5);
    ASSERT_CLOSE(variance[0], (1000.0 * 1000 - 1) / 12, 1e-14);
    sample_free(sample);
}
END_TEST

START_TEST(constant_columns_are_exact)
{
    struct sample *sample = sample_create(
        (struct recipe){"squares", .rows = 777, .width = 2, .sparse = _i, .weighted = true});
    for (size_t i = 0; i < 777; i++) {
        const bool counts = sample->weights[i] > 0;
        sample->table[2 * i] = counts ? 0.1 : 0;
        sample->table[2 * i + 1] = counts ? 0 : 5;
        sample->targets[i] = -1.0 / 3;
    }
    sample_objective(sample);
    double mean[3], variance[3];
    dataset_moments(&sample->dataset, mean, variance);
    ASSERT_ALL_CLOSE(mean, ((double[]){0.1, 0, -1.0 / 3}), 3, 0);
    ASSERT_ALL_CLOSE(variance, ((double[]){0, 0, 0}), 3, 0);
    sample_free(sample);
}
END_TEST

/* Equal terms round the same way each time: a plain sum of these is wrong by about 1e-10. A stride
 * of 0 repeats the one row. */
START_TEST(ten_million_rows_sum_accurately)
{
    const size_t rows = 10000000;
    const double feature = 0.3, x[] = {1, 0.4}, residual = 0.7;
    double *targets = NEW(double, rows);
    const struct dataset dataset = {
        .rows = rows, .width = 1, .values = &feature, .targets = targets, .weight = (double)rows};
    struct error error;
    const struct problem problem = {loss_find("squares", &error), .share = 1 / (double)rows,
                                    .basis = {1, 1, true}};
    struct objective *objective = objective_create(&problem, &dataset, &error);

    double gradient[2], hessian[4];
    ASSERT_CLOSE(objective_gradient(objective, x, gradient), residual * residual / 2, 2e-14);
    ASSERT_CLOSE(gradient[0], residual * feature, 2e-14);
    ASSERT_CLOSE(gradient[1], residual, 2e-14);
    objective_hessian(objective, x, CURVATURE_EXACT, hessian);
    ASSERT_CLOSE(hessian[0], feature * feature, 5e-14);
    objective_free(objective);
    free(targets);
}
END_TEST

struct point {
    double value, slope, curvature;
};

static struct point loss_at(const char *name, double prediction, double target)
{
    struct error error;
    const struct loss *loss = loss_find(name, &error);
    const struct loss_rows rows = {1, 1, 1, &target, &(double){1}, .huber_delta = 2};
    struct point point = {0, prediction, prediction};
    point.value = loss->slopes(&rows, &point.slope);
    if (loss->curvatures)
        loss->curvatures(&rows, CURVATURE_SAFE, &point.curvature);
    return point;
}

START_TEST(large_margins_neither_overflow_nor_cancel)
{
    const struct {
        const char *loss;
        double prediction, target;
        struct point want;
    } cases[] = {
        {"logistic", 1e300, 0, {1e300, 1, 0}},
        {"logistic", -800, 1, {800, -1, 0}},
        {"logistic", 1e300, 1, {0, 0, 0}},
        {"logistic", 100, 1, {exp(-100), -exp(-100), exp(-100)}},
        {"logistic", -100, 0, {exp(-100), exp(-100), exp(-100)}},
        {"huber", -1e300, 0, {2e300, -2, 2e-300}},
        {"huber", 3, 3, {0, 0, 1}},
    };
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        const struct point got = loss_at(cases[k].loss, cases[k].prediction, cases[k].target);
        ASSERT_CLOSE(got.value, cases[k].want.value, 1e-15);
        ASSERT_CLOSE(got.slope, cases[k].want.slope, 1e-15);
        ASSERT_CLOSE(got.curvature, cases[k].want.curvature, 1e-15);
    }
}
END_TEST

/* A diverged model must not pass for one with a small gradient. */
START_TEST(a_nan_stays_visible)
{
    const char *names[] = {"squares", "huber", "logistic"};
    for (size_t k = 0; k < COUNT_OF(names); k++) {
        const struct point got = loss_at(names[k], NAN, 1);
        ck_assert(isnan(got.value) && isnan(got.slope));
    }
}
END_TEST

START_TEST(collinear_columns_have_no_convexity)
{
    struct sample *sample =
        sample_create((struct recipe){"squares", .rows = 500, .width = 3, .sparse = _i});
    for (size_t i = 0; i < 500; i++)
        sample->table[3 * i + 2] = sample->table[3 * i] - 0.7 * sample->table[3 * i + 1];
    double most, least;
    objective_curvature_range(sample_objective(sample), &most, &least);
    ck_assert_double_eq(least, 0);
    ck_assert_double_gt(most, 1);
    sample_free(sample);
}
END_TEST

/* AᵀA has the largest eigenvalue of the small AAᵀ. */
START_TEST(wide_data_gets_a_close_upper_bound)
{
    enum {
        ROWS = 12,
        WIDTH = 2 * OBJECTIVE_MAX_HESSIAN
    };
    struct sample *sample = sample_create(
        (struct recipe){"logistic", .rows = ROWS, .width = WIDTH, .sparse = _i, .l2 = 0.01});
    double most, least, gram[ROWS * ROWS], values[ROWS];
    objective_curvature_range(sample_objective(sample), &most, &least);
    for (size_t k = 0; k < COUNT_OF(gram); k++)
        gram[k] =
            vector_dot(sample->table + k / ROWS * WIDTH, sample->table + k % ROWS * WIDTH, WIDTH);
    ck_assert(symmetric_eigen(gram, values, false, ROWS));
    const double penalty = sample->problem.share * ROWS * 0.01;
    const double exact = sample->problem.share * values[ROWS - 1] / 4 + penalty;
    ck_assert_double_ge(most, exact);
    ck_assert_double_le(most, 1.11 * exact);
    ASSERT_CLOSE(least, penalty, 1e-14);
    sample_free(sample);
}
END_TEST

START_TEST(no_rows_have_no_curvature)
{
    const size_t widths[] = {3, 2 * (size_t)OBJECTIVE_MAX_HESSIAN};
    for (size_t k = 0; k < COUNT_OF(widths); k++) {
        struct sample *sample =
            sample_create((struct recipe){"huber", .width = widths[k], .sparse = _i, .l2 = 1});
        double most = 1, least = 1;
        objective_curvature_range(sample_objective(sample), &most, &least);
        ck_assert(most == 0 && least == 0);
        sample_free(sample);
    }
}
END_TEST

START_TEST(rows_of_another_width_are_refused)
{
    struct error error;
    const struct problem problem = {loss_find("squares", &error), .share = 1, .basis = {3, 1}};
    ck_assert_ptr_null(objective_create(&problem, &(struct dataset){.width = 4}, &error));
    ck_assert_int_eq(error.kind, ERROR_INPUT);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("objective_extremes");
    TCase *cases = tcase_create("extremes");
    tcase_add_loop_test(cases, a_timestamp_loses_no_precision, 0, 2);
    tcase_add_loop_test(cases, constant_columns_are_exact, 0, 2);
    tcase_add_test(cases, ten_million_rows_sum_accurately);
    tcase_add_test(cases, large_margins_neither_overflow_nor_cancel);
    tcase_add_test(cases, a_nan_stays_visible);
    tcase_add_loop_test(cases, collinear_columns_have_no_convexity, 0, 2);
    tcase_add_loop_test(cases, wide_data_gets_a_close_upper_bound, 0, 2);
    tcase_add_loop_test(cases, no_rows_have_no_curvature, 0, 2);
    tcase_add_test(cases, rows_of_another_width_are_refused);
    suite_add_tcase(suite, cases);
    return suite;
}
