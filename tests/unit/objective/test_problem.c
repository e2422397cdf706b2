#include <string.h>

#include "close.h"
#include "objective/problem.h"
#include "unit.h"

static Dg__Schema schema;
static Dg__Problem message;
static double centre[2], scale[2];

static void make_valid(void)
{
    dg__schema__init(&schema);
    schema.target_kind = DG__TARGET_KIND__TARGET_NUMBER;
    schema.width = 2;
    dg__problem__init(&message);
    message.schema = &schema;
    message.loss = "huber";
    message.huber_delta = 1.5;
    message.l2 = 0.25;
    message.intercept = true;
    message.share = 0.01;
    centre[0] = centre[1] = 10;
    scale[0] = scale[1] = 2;
    message.centre = centre;
    message.scale = scale;
    message.n_centre = message.n_scale = 2;
}

/* Makes the message valid again afterwards. */
static void assert_refused(const char *words)
{
    struct problem problem;
    struct error error;
    ck_assert_msg(!problem_decode(&problem, &message, &error), "accepted despite: %s", words);
    ck_assert_int_eq(error.kind, ERROR_INPUT);
    ck_assert_msg(strstr(error.message, words), "no \"%s\" in: %s", words, error.message);
    make_valid();
}

START_TEST(a_problem_decodes)
{
    struct problem problem;
    struct error error;
    ck_assert(problem_decode(&problem, &message, &error));
    ck_assert_str_eq(problem.loss->name, "huber");
    ck_assert(problem.huber_delta == 1.5 && problem.l2 == 0.25 && problem.share == 0.01);
    ck_assert(problem.basis.centre == centre && problem.basis.scale == scale);
    ck_assert_uint_eq(basis_dimension(&problem.basis), 3);

    message.n_centre = message.n_scale = 0;
    ck_assert(problem_decode(&problem, &message, &error));
    ck_assert(!problem.basis.centre && !problem.basis.scale);
    ck_assert(!problem_decode(&problem, NULL, &error));
}
END_TEST

START_TEST(bad_options_are_refused)
{
    message.loss = "\033hinge";
    assert_refused("\"?hinge\"; use one of squares, huber, logistic");
    message.loss = "logistic";
    assert_refused("kind of target");
    message.l2 = -1;
    assert_refused("l2 is -1");
    message.l2 = NAN;
    assert_refused("l2 is");
    message.huber_delta = 0;
    assert_refused("Huber delta");
    message.share = INFINITY;
    assert_refused("agents over rows");
}
END_TEST

START_TEST(bad_shapes_are_refused)
{
    message.schema = NULL;
    assert_refused("no schema");
    schema.width = 0;
    message.intercept = false;
    assert_refused("no features and no intercept");
    schema.width = 3;
    assert_refused("do not fit 3 features");
    message.n_centre = 0;
    assert_refused("0 centres and 2 scales");
    scale[1] = 0;
    assert_refused("feature 2");
    centre[0] = NAN;
    assert_refused("feature 1");
    message.intercept = false;
    assert_refused("needs an intercept");
}
END_TEST

START_TEST(each_output_has_its_own_intercept)
{
    const struct basis basis = {2, 2, true, false, (double[]){10, -1}, (double[]){2, 4}};
    const double x[] = {1, 2, 3, 4, 5, 6}, u[] = {2, 8, 6, 16, 13, 32};
    const double by_u[] = {1, 2, 3, 4, 5, 6}, by_x[] = {52, 3, 66, 10, 5, 6};
    double got[6];
    basis_model_from_file(&basis, x, got);
    ASSERT_ALL_CLOSE(got, u, 6, 0);
    basis_model_to_file(&basis, got, got);
    ASSERT_ALL_CLOSE(got, x, 6, 0);
    basis_gradient_from_file(&basis, by_x, got);
    ASSERT_ALL_CLOSE(got, by_u, 6, 0);
    basis_gradient_to_file(&basis, got, got);
    ASSERT_ALL_CLOSE(got, by_x, 6, 0);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("problem");
    TCase *cases = tcase_create("problem");
    tcase_add_checked_fixture(cases, make_valid, NULL);
    tcase_add_test(cases, a_problem_decodes);
    tcase_add_test(cases, bad_options_are_refused);
    tcase_add_test(cases, bad_shapes_are_refused);
    tcase_add_test(cases, each_output_has_its_own_intercept);
    suite_add_tcase(suite, cases);
    return suite;
}
