#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"
#include "output/collected.h"
#include "output/json.h"
#include "output/terminal.h"
#include "unit.h"

static struct arena arena;
static char *text;
static size_t text_bytes;

static void tear_down(void)
{
    arena_free(&arena);
    free(text);
    text = NULL;
}

START_TEST(json_numbers_read_back_exactly)
{
    double values[2000] = {0.1, DBL_MAX, DBL_MIN, DBL_TRUE_MIN, 1e22, NAN, -INFINITY};
    struct random random = {1};
    for (size_t i = 7; i < COUNT_OF(values); i++) {
        const uint64_t bits = random_next(&random);
        memcpy(&values[i], &bits, sizeof bits);
    }
    text = output_json_text(output_numbers(values, COUNT_OF(values)));
    json_t *read = json_loads(text, 0, NULL);
    ck_assert_uint_eq(json_array_size(read), COUNT_OF(values));
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        const json_t *item = json_array_get(read, i);
        ck_assert(isfinite(values[i]) ? json_real_value(item) == values[i] : json_is_null(item));
    }
    json_decref(read);
}

START_TEST(any_text_makes_valid_json)
{
    text = output_json_text(output_texts((char *[]){"\x1b\"\xc3\xbc", "a\xff"}, 2));
    ck_assert_str_eq(text, "[\n  \"\\u001B\\\"\\u00FC\",\n  \"a?\"\n]\n");
}

START_TEST(residuals_quote_names_and_leave_gaps)
{
    char *names[] = {"=a,\"b\"", "silent", "plain"};
    Dg__Plan *plan = MESSAGE(&arena, plan);
    plan->members = ARENA_NEW(&arena, Dg__Member *, COUNT_OF(names));
    for (; plan->n_members < COUNT_OF(names); plan->n_members++) {
        plan->members[plan->n_members] = MESSAGE(&arena, member);
        plan->members[plan->n_members]->name = names[plan->n_members];
    }
    Dg__Log *log = MESSAGE(&arena, log);
    log->n_round = log->n_seconds = log->n_objective = log->n_epoch = 1;
    log->round = (uint64_t[]){7};
    log->seconds = (double[]){0.1};
    log->objective = (double[]){NAN};
    log->epoch = (uint32_t[]){2};
    FILE *stream = open_memstream(&text, &text_bytes);
    collected_write_residuals(
        &(struct collected){.plan = plan, .logs = (Dg__Log *[]){log, NULL, log}}, stream);
    fclose(stream);
    ck_assert_str_eq(strchr(text, '\n'), "\n\"'=a,\"\"b\"\"\",7,0.1,,,,,,,2,,,1"
                                         "\nplain,7,0.1,,,,,,,2,,,1\n");
}

START_TEST(columns_align_by_characters)
{
    struct columns table = {"lr", {.arena = &arena}};
    columns_add_row(&table, (const char *[]){"\xc3\xbc", "1"});
    columns_add_row(&table, (const char *[]){"a\nb", "234"});
    FILE *stream = open_memstream(&text, &text_bytes);
    columns_print(&table, stream);
    fclose(stream);
    ck_assert_str_eq(text, "\xc3\xbc      1\na?b  234\n");
}

START_TEST(shell_words_are_quoted_when_needed)
{
    ck_assert_str_eq(terminal_shell_word("a/b.conf", &arena), "a/b.conf");
    ck_assert_str_eq(terminal_shell_word("", &arena), "''");
    ck_assert_str_eq(terminal_shell_word("it's $x", &arena), "'it'\\''s $x'");
}

START_TEST(only_success_exits_with_zero)
{
    const char *statuses[] = {"converged", "completed",   "failed",   "stopped",
                              "partial",   "round-limit", "diverged", "unheard-of"};
    const int codes[] = {0, 0, 1, 1, 3, 4, 4, 1};
    for (size_t i = 0; i < COUNT_OF(codes); i++)
        ck_assert_int_eq(collected_exit_code(statuses[i]), codes[i]);
}

Suite *unit_suite(void)
{
    Suite *suite = suite_create("output");
    TCase *tests = tcase_create("output");
    tcase_add_checked_fixture(tests, NULL, tear_down);
    tcase_add_test(tests, json_numbers_read_back_exactly);
    tcase_add_test(tests, any_text_makes_valid_json);
    tcase_add_test(tests, residuals_quote_names_and_leave_gaps);
    tcase_add_test(tests, columns_align_by_characters);
    tcase_add_test(tests, shell_words_are_quoted_when_needed);
    tcase_add_test(tests, only_success_exits_with_zero);
    suite_add_tcase(suite, tests);
    return suite;
}
