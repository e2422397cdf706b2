#include "report/markup.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"

static bool starts_character(char byte)
{
    return ((unsigned char)byte & 0xc0) != 0x80;
}

/* A printable copy of at most `most` characters, to be freed. The middle goes, since the names of
 * indicator columns and of runs differ at their ends. */
static char *shorten(const char *text, size_t most)
{
    char *whole = text_make_printable(memory_string(text));
    size_t count = 0;
    for (const char *at = whole; *at != '\0'; at++)
        count += starts_character(*at);
    if (count <= most)
        return whole;
    char *cut = NEW(char, strlen(whole) + sizeof "…"), *end = cut;
    const size_t head = most / 2, tail = most - head - 1;
    size_t place = 0;
    for (const char *at = whole; *at != '\0'; at++) {
        place += starts_character(*at);
        if (place <= head || place > count - tail)
            *end++ = *at;
        else if (place == head + 1 && starts_character(*at))
            end = stpcpy(end, "…");
    }
    free(whole);
    return cut;
}

void markup_short_text(FILE *stream, const char *text, size_t most)
{
    char *copy = shorten(text, most);
    for (const char *at = copy; *at != '\0'; at++) {
        if (strchr("&<>\"'", *at) != NULL) {
            fprintf(stream, "&#%d;", *at);
        } else if (strncmp(at, "\xef\xbf\xbe", 3) == 0 || strncmp(at, "\xef\xbf\xbf", 3) == 0) {
            fputc('?', stream); /* UTF-8, but forbidden in XML */
            at += 2;
        } else {
            fputc(*at, stream);
        }
    }
    free(copy);
}

void markup_text(FILE *stream, const char *text)
{
    markup_short_text(stream, text, SIZE_MAX);
}

void markup_element(FILE *stream, const char *tag, const char *text)
{
    fprintf(stream, "<%s>", tag);
    markup_text(stream, text);
    fprintf(stream, "</%s>", tag);
}

void markup_number(FILE *stream, double value, int digits)
{
    if (!isfinite(value)) {
        fputs("–", stream);
        return;
    }
    char text[TEXT_NUMBER_BYTES];
    snprintf(text, sizeof text, "%.*g", digits, fabs(value));
    fputs(value < 0 ? "−" : "", stream);
    char *power = strchr(text, 'e');
    if (power == NULL) {
        fputs(text, stream);
        return;
    }
    *power = '\0';
    if (strcmp(text, "1") != 0)
        fprintf(stream, "%s×", text);
    fprintf(stream, "10<sup>%s%ld</sup>", power[1] == '-' ? "−" : "", strtol(power + 2, NULL, 10));
}

void markup_count(FILE *stream, double count)
{
    if (!(count >= 0 && count < 1e15)) {
        markup_number(stream, count, 3);
        return;
    }
    char text[TEXT_NUMBER_BYTES];
    const int length = snprintf(text, sizeof text, "%.0f", count);
    for (int i = 0; i < length; i++) {
        if (i > 0 && (length - i) % 3 == 0)
            fputc(',', stream);
        fputc(text[i], stream);
    }
}

void markup_amount(FILE *stream, double value, enum axis_unit unit)
{
    const struct axis axis = axis_linear(value, unit, 1);
    markup_number(stream, value / axis.scale, 3);
    if (isfinite(value) && axis.unit != NULL)
        fprintf(stream, " %s", axis.unit);
}

double markup_width_em(const char *text, size_t most)
{
    char *copy = shorten(text, most);
    double width = 0;
    for (const char *at = copy; *at != '\0'; at++) {
        if ((unsigned char)*at >= 0xe0 || strchr("mwMW@%", *at) != NULL)
            width += 1;
        else if (*at >= 'A' && *at <= 'Z')
            width += 0.74;
        else if (starts_character(*at))
            width += strchr(" .,:;'()-/fijlrt", *at) != NULL ? 0.36 : 0.6;
    }
    free(copy);
    return width;
}

void markup_open_svg(FILE *stream, const char *title, int width_px, int height_px, bool standalone)
{
    fprintf(stream,
            "<svg%s width=\"%d\" height=\"%d\" viewBox=\"0 0 %d %d\" role=\"img\" "
            "font-family=\"Helvetica,Arial,sans-serif\" font-size=\"12\" fill=\"#1a1a1a\">",
            standalone ? " xmlns=\"http://www.w3.org/2000/svg\"" : "", width_px, height_px,
            width_px, height_px);
    markup_element(stream, "title", title);
    fputs("\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n", stream);
}
