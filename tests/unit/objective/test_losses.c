/* Softmax, Poisson and the squared hinge against finite differences, in every layout. */
#include "base/memory.h"
#include "close.h"
#include "linalg/linalg.h"
#include "sample.h"
#include "unit.h"

enum {
    ROWS = 700,
    WIDTH = 4,
    MOST = 3 * (WIDTH + 1)
};

static const struct {
    const char *name;
    size_t labels, outputs;
} cases[] = {{"softmax", 3, 3}, {"poisson", 7, 1}, {"squared-hinge", 2, 1}};

static void check_differences(struct objective *objective, double *x, size_t n, double *hessian)
{
    const double step = 1e-6;
    double gradient[MOST], slopes[MOST], above[MOST], below[MOST];
    objective_gradient(objective, x, gradient);
    objective_hessian(objective, x, CURVATURE_EXACT, hessian);
    for (size_t j = 0; j < n; j++) {
        x[j] += step;
        const double high = objective_gradient(objective, x, above);
        x[j] -= 2 * step;
        slopes[j] = (high - objective_gradient(objective, x, below)) / (2 * step);
        x[j] += step;
        vector_add(above, -1, below, n);
        vector_scale(above, 1 / (2 * step), n);
        ASSERT_ALL_CLOSE(above, hessian + j * n, n, 1e-6);
    }
    ASSERT_ALL_CLOSE(slopes, gradient, n, 1e-6);
}

static void check_parts(struct objective *objective, const double *x, size_t n,
                        const double *hessian)
{
    double got[MOST], want[MOST];
    matrix_times(hessian, x, want, n);
    objective_hessian_times(objective, x, CURVATURE_EXACT, x, got);
    ASSERT_ALL_CLOSE(got, want, n, 1e-11);
    for (size_t j = 0; j < n; j++)
        want[j] = hessian[j * n + j];
    objective_hessian_diagonal(objective, x, CURVATURE_EXACT, got);
    ASSERT_ALL_CLOSE(got, want, n, 1e-11);
}

START_TEST(derivatives_agree)
{
    for (unsigned bits = 0; bits < 64; bits++) {
        struct sample *sample = sample_create((struct recipe){
            "squares", ROWS, WIDTH, bits & 1, bits & 2, bits & 4, bits & 8, bits & 16 ? 0.3 : 0});
        for (size_t i = 0; i < ROWS; i++)
            sample->targets[i] = (double)(i % cases[_i].labels);
        sample_objective(sample);
        struct error error;
        struct problem problem = sample->problem;
        problem.loss = loss_find(cases[_i].name, &error);
        problem.restrained = bits & 32;
        problem.basis.outputs = cases[_i].outputs;
        problem.basis.zero_sum = cases[_i].outputs > 1;
        struct objective *objective = objective_create(&problem, &sample->dataset, &error);

        const size_t n = basis_dimension(&problem.basis);
        double x[MOST], hessian[MOST * MOST], values[MOST], smoothness, convexity;
        for (size_t j = 0; j < n; j++)
            x[j] = 0.4 * cos(1 + 2 * (double)j);
        check_differences(objective, x, n, hessian);
        check_parts(objective, x, n, hessian);
        objective_curvature_range(objective, &smoothness, &convexity);
        ck_assert(symmetric_eigen(hessian, values, false, n));
        ck_assert(problem.loss->counts || values[n - 1] <= smoothness * (1 + 1e-12));
        ck_assert_double_ge(values[0], convexity - 1e-12 * smoothness);
        objective_free(objective);
        sample_free(sample);
    }
}
END_TEST

START_TEST(softmax_survives_huge_predictions)
{
    struct error error;
    const struct loss_rows rows = {.count = 2,
                                   .outputs = 3,
                                   .stride = 2,
                                   .targets = (double[]){1, 0},
                                   .weights = (double[]){1, 2}};
    double z[] = {5000, 50, -5000, 0, 0, 0};
    ASSERT_CLOSE(loss_find("softmax", &error)->slopes(&rows, z), 10000, 1e-15);
    ck_assert(z[0] == 1 && z[2] == -1 && z[4] == 0);
    ASSERT_CLOSE(z[1] / exp(-50), -4, 1e-14);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("losses");
    TCase *tests = tcase_create("losses");
    tcase_set_timeout(tests, 120);
    tcase_add_loop_test(tests, derivatives_agree, 0, COUNT_OF(cases));
    tcase_add_test(tests, softmax_survives_huge_predictions);
    suite_add_tcase(suite, tests);
    return suite;
}
