#include <string.h>

#include "base/memory.h"
#include "cli/arguments.h"
#include "unit.h"

static struct arena arena;
static struct arguments arguments;
static struct error error;

static void tear_down(void)
{
    arena_free(&arena);
}

static bool parse(const char *line)
{
    struct notes words = {.arena = &arena};
    for (char *rest = arena_string(&arena, line); rest != NULL;)
        notes_add(&words, "%s", strsep(&rest, " "));
    return arguments_parse(&arguments, OPTIONS_RUN | OPTIONS_SHAPE, words.lines, words.count,
                           &arena, &error);
}

START_TEST(options_and_operands_mix)
{
    ck_assert(parse("a.csv --l2=0.5 --target x=y b.csv --positive -1 --no-intercept --missing mean "
                    "--max-rounds 1e6 --seed 18446744073709551615 -- --json"));
    ck_assert_uint_eq(arguments.operand_count, 3);
    ck_assert_str_eq(arguments.operands[1], "b.csv");
    ck_assert_str_eq(arguments.operands[2], "--json");
    ck_assert(!arguments.json && arguments.run.no_intercept && !arguments.run.fixed_rounds);
    ck_assert_double_eq(arguments.run.l2, 0.5);
    ck_assert_str_eq(arguments.run.selection.target, "x=y");
    ck_assert_str_eq(arguments.run.selection.positive, "-1");
    ck_assert_int_eq(arguments.run.selection.missing, DG__MISSING_RULE__MISSING_MEAN);
    ck_assert_uint_eq(arguments.run.max_rounds, 1000000);
    ck_assert_uint_eq(arguments.run.seed, UINT64_MAX);
}

START_TEST(rounds_fix_the_length)
{
    ck_assert(parse("--rounds 7"));
    ck_assert(arguments.run.fixed_rounds);
    ck_assert_uint_eq(arguments.run.max_rounds, 7);
}

static const struct {
    const char *line, *message;
} refused[] = {
    {"--drop 1", "--drop: \"1\" is not allowed; give a number that is at least 0 and below 1"},
    {"--step 0", "above 0"},
    {"--l2 -1", "\"-1\""},
    {"--l2 nan", "\"nan\""},
    {"--l2 1e999", "\"1e999\""},
    {"--l2 0,5", "\"0,5\""},
    {"--agents 2.5", "whole number that is at least 1 and at most 20000"},
    {"--seed -1", "\"-1\""},
    {"--seed 18446744073709551616", "whole number"},
    {"--missing zero", "drop|mean"},
    {"--target", "needs a value"},
    {"--target=", "needs a value"},
    {"--target --json", "needs a value"},
    {"--no-intercept=no", "takes no value"},
    {"--featuers a", "did you mean --features?"},
    {"--tolerance 1", "did you mean --tol?"},
    {"-loss huber", "did you mean --loss?"},
    {"--zzzzzz", "--help lists the options"},
    {"--wait", "does not apply"},
    {"--rounds 9 --max-rounds 5", "only one"},
    {"--drop 2 --l2 x", "--drop"},
};

START_TEST(mistakes_are_explained)
{
    ck_assert(!parse(arena_printf(&arena, "%s --json", refused[_i].line)));
    ck_assert_int_eq(error.kind, ERROR_INPUT);
    ck_assert_msg(strstr(error.message, refused[_i].message) != NULL, "%s", error.message);
    ck_assert(arguments.json);
}

Suite *unit_suite(void)
{
    Suite *suite = suite_create("arguments");
    TCase *tests = tcase_create("arguments");
    tcase_add_checked_fixture(tests, NULL, tear_down);
    tcase_add_test(tests, options_and_operands_mix);
    tcase_add_test(tests, rounds_fix_the_length);
    tcase_add_loop_test(tests, mistakes_are_explained, 0, COUNT_OF(refused));
    suite_add_tcase(suite, tests);
    return suite;
}
