#include "config/lines.h"

#include <ctype.h>
#include <iconv.h>
#include <string.h>

/* By the byte-order mark or, without one, by a first character that is ASCII. */
static const char *wide_encoding(const unsigned char *bytes, size_t size)
{
    if (size < 2)
        return NULL;
    if ((bytes[0] == 0xff && bytes[1] == 0xfe) || (bytes[0] != 0 && bytes[1] == 0))
        return "UTF-16LE";
    if ((bytes[0] == 0xfe && bytes[1] == 0xff) || (bytes[0] == 0 && bytes[1] != 0))
        return "UTF-16BE";
    return NULL;
}

/* NULL if the text is not in that encoding. */
static char *to_utf8(const char *encoding, char *text, size_t *size, struct arena *arena)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return NULL;
    size_t room = 2 * *size;
    char *converted = ARENA_NEW(arena, char, room + 1);
    char *end = converted;
    const bool ok = iconv(converter, &text, size, &end, &room) != (size_t)-1;
    iconv_close(converter);
    *size = (size_t)(end - converted);
    return ok ? converted : NULL;
}

bool lines_open(struct lines *lines, const char *path, const void *bytes, size_t size,
                struct arena *arena, struct error *error)
{
    char *text = ARENA_NEW(arena, char, size + 1);
    if (size > 0)
        memcpy(text, bytes, size);
    const char *encoding = wide_encoding(bytes, size);
    if (encoding != NULL)
        text = to_utf8(encoding, text, &size, arena);
    if (text == NULL || strlen(text) != size)
        return error_input(error, "%s: is not a text file; check the path, or save it as UTF-8",
                           path);
    *lines = (struct lines){.rest = strncmp(text, "\xef\xbb\xbf", 3) == 0 ? text + 3 : text};
    return true;
}

char *lines_trim(char *text)
{
    static const char no_break[] = "\xc2\xa0"; /* the space that is pasted from web pages */
    while (isspace((unsigned char)*text) || strncmp(text, no_break, 2) == 0)
        text += *text == *no_break ? 2 : 1;
    char *end = text + strlen(text);
    while (end > text && (isspace((unsigned char)end[-1]) ||
                          (end - text > 1 && memcmp(end - 2, no_break, 2) == 0)))
        end -= end[-1] == no_break[1] ? 2 : 1;
    *end = '\0';
    return text;
}

char *lines_next(struct lines *lines)
{
    while (*lines->rest != '\0') {
        char *line = lines->rest;
        char *end = line + strcspn(line, "\r\n");
        lines->rest = end + (*end != '\0') + (end[0] == '\r' && end[1] == '\n');
        lines->number++;
        *end = '\0';
        line = lines_trim(line);
        if (*line != '\0' && *line != '#' && *line != ';')
            return line;
    }
    return NULL;
}
