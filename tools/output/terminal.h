/* Text for people. Whatever passes through here cannot move the cursor or forge a line. */
#ifndef DIGING_OUTPUT_TERMINAL_H
#define DIGING_OUTPUT_TERMINAL_H

#include <stdio.h>

#include "base/arena.h"

/* One line, with its newline added. */
void terminal_line(FILE *stream, const char *format, ...) PRINTF_LIKE(2, 3);
/* On standard error. */
void terminal_warn(const char *text);

/* A word as a shell would need it typed. */
const char *terminal_shell_word(const char *word, struct arena *arena);

/* A figure to `digits` digits, or "-" if it is not finite. */
const char *terminal_number(double value, int digits, struct arena *arena);

/* Aligned columns. Start with {.alignment = "lr", .cells = {.arena = arena}}, a letter for each
 * column, and add the rows, the heading first. */
struct columns {
    const char *alignment;
    struct notes cells;
};

void columns_add_row(struct columns *columns, const char *const *cells);
void columns_print(const struct columns *columns, FILE *stream);

#endif
