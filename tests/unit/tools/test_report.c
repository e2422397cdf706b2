#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"
#include "base/text.h"
#include "output/decimal.h"
#include "report/chart.h"
#include "report/trace.h"
#include "report/weights.h"
#include "unit.h"

static char *text;
static size_t text_bytes;

static void tear_down(void)
{
    free(text);
    text = NULL;
}

static size_t occurrences(const char *word)
{
    size_t count = 0;
    for (const char *at = text; (at = strstr(at, word)) != NULL; at++)
        count++;
    return count;
}

static const char *decimal(double value)
{
    static char buffer[TEXT_NUMBER_BYTES];
    *decimal_put_double(buffer, value) = '\0';
    return buffer;
}

static void check_reads_back(double value)
{
    const double around[] = {nextafter(value, 0), value, nextafter(value, INFINITY)};
    for (size_t i = 0; i < COUNT_OF(around); i++)
        if (isfinite(around[i]) && strtod(decimal(around[i]), NULL) != around[i])
            ck_abort_msg("%a was written as %s", around[i], decimal(around[i]));
}

START_TEST(decimals_read_back_exactly)
{
    for (int power = -1074; power <= 1023; power++)
        check_reads_back(ldexp(1, power));
    for (int power = -323; power <= 308; power++)
        check_reads_back(pow(10, power));
    check_reads_back(DBL_MAX);
    struct random random = {1};
    for (int i = 0; i < 100000; i++) {
        const uint64_t bits = random_next(&random);
        double value;
        memcpy(&value, &bits, sizeof value);
        check_reads_back(value);
        check_reads_back((double)(bits % 100000000) / 1e6);
    }
}

START_TEST(short_decimals_stay_short)
{
    const char *cases[] = {"0", "-0", "0.1", "-12.5", "1200", "0.00012", "1e-05", "2.5e+100"};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        ck_assert_str_eq(decimal(strtod(cases[i], NULL)), cases[i]);
}

START_TEST(axes_have_round_ticks_and_units)
{
    struct axis axis = axis_linear(0.43, AXIS_SECONDS, 5);
    ck_assert_str_eq(axis.unit, "ms");
    ck_assert(axis.step == 100 && axis.last == 5);
    axis = axis_linear(3, AXIS_COUNT, 10);
    ck_assert(axis.step == 1 && axis.last == 3);
    axis = axis_logarithmic(3e-12, 1, 8);
    ck_assert(axis.step == 2 && axis.first == -6 && axis.last == 0);
    axis = axis_logarithmic(DBL_TRUE_MIN, DBL_MAX, 8);
    ck_assert(axis.step == 100 && axis.first == -4 && axis.last == 4);
}

static void draw(const double *x, const double *y, size_t count)
{
    free(text);
    FILE *stream = open_memstream(&text, &text_bytes);
    const struct chart_series series = {.label = "<a&b>", .x = x, .y = y, .count = count};
    chart_write(&(struct chart){.series = &series, .series_count = 1}, stream);
    fclose(stream);
}

START_TEST(charts_place_points_and_leave_gaps)
{
    /* The plot spans x from 62 to 542 and y from 12 to 316. */
    draw((double[]){0, 1, 2, 3, 4}, (double[]){1, 0.1, 0, 1e-3, 1e-4}, 5);
    ck_assert_uint_eq(occurrences("\"M62.0 12.0L182.0 88.0M422.0 240.0L542.0 316.0\""), 1);
    ck_assert_uint_eq(occurrences("&#60;a&#38;b&#62;"), 1);
    draw((double[]){0, 1, 2, NAN}, (double[]){NAN, INFINITY, -1, 1}, 4);
    ck_assert_uint_eq(occurrences("No values to draw"), 1);
}

START_TEST(thinning_keeps_a_spike)
{
    enum {
        COUNT = 100001
    };
    static double x[COUNT], y[COUNT];
    for (size_t k = 0; k < COUNT; k++) {
        x[k] = (double)k;
        y[k] = k == 50007 ? 1e3 : 1;
    }
    draw(x, y, COUNT);
    ck_assert_uint_lt(text_bytes, 20000);
    ck_assert_uint_eq(occurrences("302.0 12.0"), 1);
}

START_TEST(traces_take_the_worst_agent_and_all_the_traffic)
{
    struct trace trace = {0};
    trace_begin_agent(&trace);
    trace_add(&trace, (struct trace_point){{0, 0, 10, 5}});
    trace_add(&trace, (struct trace_point){{2, 2, 30, 1}});
    trace_begin_agent(&trace);
    trace_add(&trace, (struct trace_point){{0, 0, 100, 7}});
    trace_add(&trace, (struct trace_point){{1, 3, 200, 6}});
    trace_add(&trace, (struct trace_point){{2, 1, 300, INFINITY}});
    trace_add(&trace, (struct trace_point){{3, 4, 400, 2}});
    trace_finish(&trace);
    const double expected[][4] = {{0, 0, 110, 7}, {1, 3, 210, 6}, {2, 3, 330, -1}, {3, 4, 430, 2}};
    ck_assert_uint_eq(trace.count, COUNT_OF(expected));
    for (size_t k = 0; k < trace.count; k++)
        for (size_t c = 0; c <= TRACE_RESIDUAL; c++)
            ck_assert_double_eq(fmax(trace.points[k].at[c], -1), expected[k][c]);
    trace_free(&trace);
}

START_TEST(weights_take_classes_and_standard_errors)
{
    const struct weights_column columns[] = {
        {"red", (double[]){1, -2, 3}, (double[]){0.5, 0.25, 1}},
        {"white", (double[]){0, 2, 1}, NULL},
    };
    FILE *stream = open_memstream(&text, &text_bytes);
    weights_write(&(struct weights){(const char *[]){"a", "b"}, 2, columns, 2}, stream);
    fclose(stream);
    ck_assert_uint_eq(occurrences("<rect"), 4);
    ck_assert_uint_eq(occurrences("\"interval\""), 2);
    ck_assert_uint_eq(occurrences("−2 ± 0.25"), 1);
}

Suite *unit_suite(void)
{
    Suite *suite = suite_create("report");
    TCase *tests = tcase_create("report");
    tcase_add_checked_fixture(tests, NULL, tear_down);
    tcase_add_test(tests, decimals_read_back_exactly);
    tcase_add_test(tests, short_decimals_stay_short);
    tcase_add_test(tests, axes_have_round_ticks_and_units);
    tcase_add_test(tests, charts_place_points_and_leave_gaps);
    tcase_add_test(tests, thinning_keeps_a_spike);
    tcase_add_test(tests, traces_take_the_worst_agent_and_all_the_traffic);
    tcase_add_test(tests, weights_take_classes_and_standard_errors);
    suite_add_tcase(suite, tests);
    return suite;
}
