/* The lines of a small text file, however an editor saved it. */
#ifndef DIGING_CONFIG_LINES_H
#define DIGING_CONFIG_LINES_H

#include "base/arena.h"

struct lines {
    char *rest;
    uint32_t number; /* of the line last given, from 1 */
};

/* Copies the bytes into `arena` as UTF-8, from UTF-8 or UTF-16, without a byte-order mark. */
bool lines_open(struct lines *lines, const char *path, const void *bytes, size_t size,
                struct arena *arena, struct error *error);

/* The next line that is neither blank nor a comment, trimmed; NULL at the end. */
char *lines_next(struct lines *lines);

/* Cuts the white space from both ends, in place. */
char *lines_trim(char *text);

#endif
