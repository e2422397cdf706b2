#include "output/terminal.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"

enum {
    WIDEST_PADDED_CELL = 60
};

void terminal_line(FILE *stream, const char *format, ...)
{
    char *text;
    va_list arguments;
    va_start(arguments, format);
    const int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0)
        return;
    fprintf(stream, "%s\n", text_make_printable(text));
    free(text);
}

void terminal_warn(const char *text)
{
    terminal_line(stderr, "warning: %s", text);
}

const char *terminal_shell_word(const char *word, struct arena *arena)
{
    static const char plain[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-+.,/:@";
    if (*word != '\0' && word[strspn(word, plain)] == '\0')
        return word;
    char *quoted = ARENA_NEW(arena, char, 4 * strlen(word) + 3), *end = quoted;
    *end++ = '\'';
    for (; *word != '\0'; word++) {
        if (*word == '\'')
            end = stpcpy(end, "'\\'");
        *end++ = *word;
    }
    *end = '\'';
    return quoted;
}

const char *terminal_number(double value, int digits, struct arena *arena)
{
    return isfinite(value) ? arena_printf(arena, "%.*g", digits, value) : "-";
}

void columns_add_row(struct columns *columns, const char *const *cells)
{
    for (size_t c = 0; columns->alignment[c] != '\0'; c++) {
        notes_add(&columns->cells, "%s", cells[c]);
        text_make_printable(columns->cells.lines[columns->cells.count - 1]);
    }
}

static int count_characters(const char *text)
{
    int count = 0;
    for (; *text != '\0' && count < WIDEST_PADDED_CELL; text++)
        count += ((unsigned char)*text & 0xc0) != 0x80;
    return count;
}

void columns_print(const struct columns *columns, FILE *stream)
{
    const size_t across = strlen(columns->alignment);
    int *widths = NEW(int, across);
    for (size_t i = 0; i < columns->cells.count; i++)
        widths[i % across] = MAX(widths[i % across], count_characters(columns->cells.lines[i]));
    for (size_t i = 0; i < columns->cells.count; i++) {
        const char *cell = columns->cells.lines[i];
        const size_t c = i % across;
        const int padding = widths[c] - count_characters(cell);
        const int before = columns->alignment[c] == 'r' ? padding : 0;
        fprintf(stream, "%*s%s", before, "", cell);
        if (c + 1 < across)
            fprintf(stream, "%*s", padding - before + 2, "");
        else
            fputc('\n', stream);
    }
    free(widths);
}
