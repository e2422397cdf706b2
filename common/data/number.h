/* Decimal text to the nearest double, in any locale. */
#ifndef DIGING_DATA_NUMBER_H
#define DIGING_DATA_NUMBER_H

#include <stdbool.h>

static inline bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* Reads the number that starts at `at`, with `mark` before its fraction, and returns where it
 * ends; NULL if there is none. One that overflows reads as an infinity. */
const char *number_scan(const char *at, const char *end, char mark, double *value);

#endif
