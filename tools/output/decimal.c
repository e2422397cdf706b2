#include "output/decimal.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

enum {
    DIGITS = 17,
    MOST_POWER = 330,
};

char *decimal_put_unsigned(char *at, uint64_t value)
{
    char digits[20], *const end = digits + sizeof digits, *first = end;
    do
        *--first = (char)('0' + value % 10);
    while ((value /= 10) > 0);
    return mempcpy(at, first, (size_t)(end - first));
}

/* Correctly rounded, which powl() does not promise. */
static long double power_of_ten(int power)
{
    static _Thread_local long double known[2 * MOST_POWER + 1];
    long double *entry = &known[power + MOST_POWER];
    if (*entry == 0) {
        char text[TEXT_NUMBER_BYTES];
        snprintf(text, sizeof text, "1e%d", power);
        *entry = strtold(text, NULL);
    }
    return *entry;
}

/* Seventeen digits are within 5e-17 of a value, relatively, and anything within 5.5e-17 reads back
 * as it. Scaling with a 64-bit mantissa errs by 1.1e-19 at most, well inside that margin. */
static uint64_t significant_digits(double value, int *exponent)
{
    *exponent = (int)floor(ilogb(value) * (M_LN2 / M_LN10));
    *exponent += value >= power_of_ten(*exponent + 1);
    const long double scale = power_of_ten(DIGITS - 1 - *exponent), scaled = value * scale;
    const uint64_t digits = (uint64_t)llrintl(scaled), fifteen = (digits + 50) / 100 * 100;
    const long double reach = 0.49L * (value - nextafter(value, 0)) * scale;
    return fabsl(scaled - fifteen) < reach ? fifteen : digits;
}

/* `whole` digits, then any others after a point. */
static char *put_digits(char *at, const char *digits, int count, int whole)
{
    at = mempcpy(at, digits, (size_t)whole);
    if (count <= whole)
        return at;
    *at++ = '.';
    return mempcpy(at, digits + whole, (size_t)(count - whole));
}

char *decimal_put_double(char *at, double value)
{
    char digits[TEXT_NUMBER_BYTES];
    if (value == 0)
        return signbit(value) ? mempcpy(at, "-0", 2) : mempcpy(at, "0", 1);
    if (LDBL_MANT_DIG < 64 || LDBL_MAX_10_EXP < MOST_POWER || !isnormal(value)) {
        text_from_double(value, digits);
        return mempcpy(at, digits, strlen(digits));
    }
    if (value < 0)
        *at++ = '-';
    int exponent;
    int count =
        (int)(decimal_put_unsigned(digits, significant_digits(fabs(value), &exponent)) - digits);
    exponent += count - DIGITS; /* rounding may have carried */
    while (count > 1 && digits[count - 1] == '0')
        count--;
    if (exponent >= 0 && exponent < DIGITS)
        return put_digits(at, digits, count, exponent + 1);
    if (exponent < 0 && exponent >= -4)
        return mempcpy(mempcpy(at, "0.000", (size_t)(1 - exponent)), digits, (size_t)count);
    at = put_digits(at, digits, count, 1);
    at = mempcpy(at, exponent < 0 ? "e-0" : "e+0", abs(exponent) < 10 ? 3 : 2);
    return decimal_put_unsigned(at, (uint64_t)abs(exponent));
}
