/* Numbers to and from text, and users' text made safe to show. */
#ifndef DIGING_BASE_TEXT_H
#define DIGING_BASE_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    TEXT_NUMBER_BYTES = 32
};

/* The whole string must be one finite number, or one run of digits. */
bool text_to_double(const char *text, double *value);
bool text_to_unsigned(const char *text, uint64_t *value);

/* The shortest of 15, 16 or 17 digits that reads back exactly. Returns `buffer`. */
const char *text_from_double(double value, char buffer[TEXT_NUMBER_BYTES]);

/* Replaces control characters and bytes that are not UTF-8 with '?', in place. Returns `text`. */
char *text_make_printable(char *text);

#endif
