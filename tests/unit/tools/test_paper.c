/* The instance has the properties that the paper asks for, and each claim's test can fail. */
#include <math.h>

#include "linalg/linalg.h"
#include "paper/claims.h"
#include "paper/curve.h"
#include "unit.h"

enum {
    ROUNDS = 3000
};

static struct arena arena;
static struct study study;

static struct study_run *run_of(enum experiment_name experiment, enum contender_name contender)
{
    return (struct study_run *)study_find(&study, experiment, contender);
}

/* rate^k / k^power */
static struct paper_residual curve_of(double rate, double power)
{
    struct paper_residual curve = {ARENA_NEW(&arena, double, ROUNDS),
                                   ARENA_NEW(&arena, double, ROUNDS), ROUNDS};
    for (size_t k = 0; k < ROUNDS; k++) {
        curve.round[k] = (double)k + 1;
        curve.value[k] = pow(rate, curve.round[k]) / pow(curve.round[k], power);
    }
    return curve;
}

/* A study in which all is as the paper says. */
static void set_up(void)
{
    study_open(&study, 1, &arena);
    for (struct study_run *run = study.runs; run < study.runs + study.run_count; run++) {
        const enum contender_name c = run->contender;
        run->curve = c == GRADIENT_PUSH ? curve_of(1, 0.5)
                     : c == DEXTRA      ? curve_of(1.01, 0)
                                        : curve_of(c == DIGING || c == EXTRA ? 0.98 : 0.96, 0);
        run->datagrams_per_round = run->bytes_per_round = c == DIGING_ATC ? 100 : 50;
        run->trials[run->trial_count++] = (struct trial){.step = 1, .residual = 1};
    }
}

static void tear_down(void)
{
    study_close(&study);
    arena_free(&arena);
}

/* The names of the claims that fail, each followed by a space. */
static const char *failures(void)
{
    const struct claims claims = claims_judge(&study);
    const char *names = "";
    for (size_t i = 0; i < claims.count; i++)
        if (!claims.items[i].reproduced)
            names = arena_printf(&arena, "%s%s ", names, claims.items[i].name);
    return names;
}

START_TEST(every_seed_follows_the_recipe)
{
    struct instance instance;
    instance_draw(&instance, (uint64_t)_i);
    double gradient[INSTANCE_FEATURES] = {0};
    for (size_t i = 0; i < INSTANCE_AGENTS; i++) {
        const double *row = instance.rows[i];
        const double miss =
            vector_dot(row, instance.solution, INSTANCE_FEATURES) - instance.targets[i];
        ck_assert_double_eq_tol(vector_norm(row, INSTANCE_FEATURES), 1, 1e-14);
        ck_assert_double_gt(fabs(instance.targets[i]), 2);
        ck_assert_double_lt(fabs(miss), 2);
        vector_add(gradient, miss, row, INSTANCE_FEATURES);
    }
    ck_assert_double_lt(vector_norm(gradient, INSTANCE_FEATURES), 1e-12);
    ck_assert_double_eq_tol(vector_norm(instance.solution, INSTANCE_FEATURES), 300, 1e-12);
    ck_assert_uint_eq(instance.directed->arc_count, 24);
    ck_assert_uint_eq(instance.undirected->arc_count, 46);
    instance_release(&instance);
}

START_TEST(fits_recover_known_curves)
{
    const struct paper_residual geometric = curve_of(0.98, 0), power = curve_of(1, 0.5);
    ck_assert_double_eq_tol(curve_fit_geometric(&geometric, 10, 900).slope, log(0.98), 1e-12);
    ck_assert_double_eq_tol(curve_fit_power(&power, 10, 900).slope, -0.5, 1e-12);
    ck_assert_double_lt(curve_fit_geometric(&power, 10, 900).r_squared, 0.9);
    ck_assert_double_eq(curve_rounds_to(&geometric, 1e-12), ceil(log(1e-12) / log(0.98)));
    ck_assert_double_nan(curve_rounds_to(&power, 1e-12));
    geometric.value[1999] = 1;
    ck_assert_double_eq(curve_rounds_to(&geometric, 1e-12), 2001);
}

START_TEST(the_papers_own_picture_passes)
{
    ck_assert_str_eq(failures(), "");
}

START_TEST(neither_a_steep_power_law_nor_a_stall_is_geometric)
{
    run_of(FIXED_DIRECTED, DIGING)->curve = curve_of(1, 8);
    run_of(FIXED_DIRECTED, DIGING_ATC)->curve = curve_of(0.995, 0);
    run_of(VARYING_DIRECTED, PUSH_DIGING)->curve.value[ROUNDS - 1] = NAN;
    ck_assert_str_eq(failures(), "diging-geometric diging-atc-geometric push-diging-geometric ");
}

START_TEST(neither_a_slow_geometric_rate_nor_growth_is_sublinear)
{
    run_of(FIXED_DIRECTED, GRADIENT_PUSH)->curve = curve_of(0.997, 0);
    run_of(VARYING_DIRECTED, GRADIENT_PUSH)->curve = curve_of(1, -0.1);
    ck_assert_str_eq(failures(), "gradient-push-sublinear gradient-push-sublinear ");
}

START_TEST(comparisons_can_fail)
{
    run_of(VARYING_UNDIRECTED, DIGING)->curve = curve_of(0.9, 0);
    run_of(VARYING_UNDIRECTED, PUSH_DIGING)->curve = curve_of(0.97, 0);
    run_of(VARYING_UNDIRECTED, DIGING_ATC)->datagrams_per_round = 50;
    run_of(FIXED_DIRECTED, DEXTRA)->trials[0].residual = 1e-9;
    ck_assert_str_eq(failures(),
                     "dextra-unstable extra-alike diging-atc-faster diging-atc-costs-more "
                     "push-diging-faster push-diging-as-fast push-diging-costs-half ");
}

Suite *unit_suite(void)
{
    Suite *suite = suite_create("paper");
    TCase *tests = tcase_create("paper");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, every_seed_follows_the_recipe, 0, 25);
    tcase_add_test(tests, fits_recover_known_curves);
    tcase_add_test(tests, the_papers_own_picture_passes);
    tcase_add_test(tests, neither_a_steep_power_law_nor_a_stall_is_geometric);
    tcase_add_test(tests, neither_a_slow_geometric_rate_nor_growth_is_sublinear);
    tcase_add_test(tests, comparisons_can_fail);
    suite_add_tcase(suite, tests);
    return suite;
}
