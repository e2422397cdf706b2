#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/random.h"
#include "data/cell.h"
#include "data/number.h"
#include "fixture.h"

static void compare_with_strtod(const char *text)
{
    char *end;
    double value = 0;
    const double expected = strtod(text, &end);
    const char *stop = number_scan(text, text + strlen(text), '.', &value);
    if ((stop != NULL ? stop : text) != end || cell_bits(value) != cell_bits(expected))
        ck_abort_msg("'%s' read as %a, not %a", text, value, expected);
}

START_TEST(edges_match_strtod)
{
    static const char *const texts[] = {"0",
                                        "-0",
                                        "+1",
                                        ".7",
                                        "5.",
                                        "1e",
                                        "1e+",
                                        "1E5x",
                                        ".",
                                        "-",
                                        "",
                                        "0e999",
                                        "1e999",
                                        "1e-999",
                                        "1e23",
                                        "4.9e-324",
                                        "2.2250738585072011e-308",
                                        "1.7976931348623157e308",
                                        "9007199254740993",
                                        "18446744073709551616",
                                        "9999999999999999999",
                                        "0.000000000000000000000000000001",
                                        "9007199254740993.00000000000000000001",
                                        "1.2345678:9",
                                        "1.1234567/",
                                        "1.1234567\xb0",
                                        "1e99999999999999999999"};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        compare_with_strtod(texts[i]);
}
END_TEST

START_TEST(random_numbers_match_strtod)
{
    struct random random = {1};
    char text[128];
    for (int i = 0; i < 100000; i++) {
        const double value =
            random_normal(&random) * pow(10, (double)random_below(&random, 50) - 30);
        const int digits = (int)random_below(&random, 22);
        snprintf(text, sizeof text, i % 2 ? "%.*e" : "%.*f", digits, value);
        compare_with_strtod(text);
        /* At, and next to, the midpoint of two doubles. */
        const uint64_t whole = (uint64_t)1 << 52 | random_next(&random) >> 12;
        snprintf(text, sizeof text, "%" PRIu64 ".%d", whole, 499 + i % 3);
        compare_with_strtod(text);
    }
}
END_TEST

TCase *number_cases(void)
{
    TCase *cases = tcase_create("numbers");
    tcase_add_test(cases, edges_match_strtod);
    tcase_add_test(cases, random_numbers_match_strtod);
    return cases;
}
