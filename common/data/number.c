#include "data/number.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    EXACT_DIGITS = 19, /* always fit in 64 bits */
    MAX_DIGITS = 1100, /* more than the longest double written out in full */
};

static inline const char *scan_digits(const char *at, const char *end, uint64_t *digits)
{
    uint64_t sum = *digits;
    for (; at < end && is_digit(*at); at++)
        sum = sum * 10 + (uint64_t)(*at - '0');
    *digits = sum;
    return at;
}

/* Fractions are long, so up to eight digits at a time are checked and summed within one word. */
static inline const char *scan_fraction(const char *at, const char *end, uint64_t *digits)
{
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    static const uint32_t tens[] = {1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000};
    for (uint64_t word; end - at >= 8;) {
        memcpy(&word, at, 8);
        word ^= 0x3030303030303030U;
        const uint64_t others = ((word + 0x7676767676767676U) | word) & 0x8080808080808080U;
        const int count = others != 0 ? __builtin_ctzll(others) / 8 : 8;
        if (count == 0)
            return at;
        word <<= 64 - 8 * count;
        word = (word * 10 + (word >> 8)) & 0x00ff00ff00ff00ffU;
        word = (word * 100 + (word >> 16)) & 0x0000ffff0000ffffU;
        word = (word * 10000 + (word >> 32)) & 0xffffffffU;
        *digits = *digits * tens[count] + word;
        at += count;
        if (count < 8)
            return at;
    }
#endif
    return scan_digits(at, end, digits);
}

/* Leaves `at` where it is unless a whole exponent follows. */
static inline const char *scan_exponent(const char *at, const char *end, long *exponent)
{
    if (end - at < 2 || (*at | 0x20) != 'e')
        return at;
    const char *digit = at + 1 + (at[1] == '-' || at[1] == '+');
    if (digit == end || !is_digit(*digit))
        return at;
    long size = 0;
    for (; digit < end && is_digit(*digit); digit++)
        size = size < 100000 ? size * 10 + (*digit - '0') : size;
    *exponent += at[1] == '-' ? -size : size;
    return digit;
}

#ifdef __SIZEOF_INT128__
/* digits / 10^places for up to 27 places, where 5^places fits a word. The quotient has at least 62
 * bits and its last one records any remainder, so converting it rounds once, correctly. */
static double divide_exactly(uint64_t digits, int places)
{
    __extension__ typedef unsigned __int128 wide;
    static const uint64_t low[] = {1, 5, 25, 125, 625, 3125, 15625};
    static const uint64_t high[] = {1, 78125, 6103515625, 476837158203125};
    const uint64_t fives = low[places % 7] * high[places / 7];
    const int up = __builtin_clzll(digits), down = __builtin_clzll(fives);
    const wide numerator = (wide)(digits << up) << 62;
    const uint64_t quotient = (uint64_t)(numerator / (fives << down));
    const bool inexact = (wide)quotient * (fives << down) != numerator;
    const uint64_t bits = (uint64_t)(1023 + down - up - 62 - places) << 52;
    double scale;
    memcpy(&scale, &bits, sizeof scale);
    return (double)(int64_t)(quotient | inexact) * scale;
}
#endif

static inline bool convert_quickly(uint64_t digits, long exponent, double *value)
{
    static const double tens[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                  1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                  1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    if (digits <= (uint64_t)1 << 53 && labs(exponent) <= 22) {
        /* Both operands are exact, so the one operation rounds correctly (Clinger). */
        const double exact = (double)(int64_t)digits;
        *value = exponent < 0 ? exact / tens[-exponent] : exact * tens[exponent];
        return true;
    }
#ifdef __SIZEOF_INT128__
    if (digits != 0 && exponent <= 0 && exponent >= -27) {
        *value = divide_exactly(digits, (int)-exponent);
        return true;
    }
#endif
    return false;
}

/* With the mark taken out, strtod() does not depend on the locale. */
__attribute__((noinline)) static double convert_slowly(const char *at, const char *end,
                                                       long exponent)
{
    char text[MAX_DIGITS + 32];
    size_t length = 0;
    for (; at < end; at++)
        if (is_digit(*at))
            text[length++] = *at;
    snprintf(text + length, sizeof text - length, "e%ld", exponent);
    return strtod(text, NULL);
}

static long leading_zeros(const char *at, const char *end, char mark)
{
    long zeros = 0;
    for (; at < end && (*at == '0' || *at == mark); at++)
        zeros += *at == '0';
    return zeros;
}

const char *number_scan(const char *at, const char *end, char mark, double *value)
{
    if (at == end)
        return NULL;
    const uint64_t negative = *at == '-';
    const char *const first = at + (negative | (*at == '+'));
    uint64_t digits = 0;
    at = scan_digits(first, end, &digits);
    long count = at - first, exponent = 0;
    if (at < end && *at == mark) {
        const char *const fraction = at + 1;
        at = scan_fraction(fraction, end, &digits);
        exponent = fraction - at;
        count -= exponent;
    }
    if (count == 0 || count > MAX_DIGITS)
        return NULL;
    const char *const last = at;
    at = scan_exponent(at, end, &exponent);
    const bool fits =
        count <= EXACT_DIGITS || count - leading_zeros(first, last, mark) <= EXACT_DIGITS;
    double size;
    if (!fits || !convert_quickly(digits, exponent, &size))
        size = convert_slowly(first, last, exponent);
    /* Signs are unpredictable, so this takes no branch. */
    uint64_t bits;
    memcpy(&bits, &size, sizeof bits);
    bits |= negative << 63;
    memcpy(value, &bits, sizeof bits);
    return at;
}
