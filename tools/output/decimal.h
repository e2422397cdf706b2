/* Numbers as text, for files with very many of them: several times faster than printf. */
#ifndef DIGING_OUTPUT_DECIMAL_H
#define DIGING_OUTPUT_DECIMAL_H

#include <stdint.h>

/* Each writes fewer than TEXT_NUMBER_BYTES at `at`, with no NUL, and gives the end. */
char *decimal_put_unsigned(char *at, uint64_t value);

/* In the style of %.17g, and with at most 17 digits, which read back exactly. */
char *decimal_put_double(char *at, double value);

#endif
