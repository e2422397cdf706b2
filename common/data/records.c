#include "data/records.h"

#include <string.h>

#include "base/memory.h"
#include "data/table.h"

enum {
    /* Searching a window at a time keeps a file with only one kind of line end linear. */
    WINDOW_BYTES = 4096
};

bool span_starts(struct span span, const char *prefix)
{
    const size_t size = strlen(prefix);
    return span_size(span) >= size && memcmp(span.at, prefix, size) == 0;
}

struct span span_of(const char *text)
{
    return (struct span){text, text + strlen(text)};
}

static bool separates(char c, char delimiter)
{
    return c == delimiter || (delimiter == ' ' && c == '\t');
}

static const char *line_end(const char *at, const char *end)
{
    while (at < end) {
        const size_t window = MIN((size_t)(end - at), WINDOW_BYTES);
        const char *feed = memchr(at, '\n', window);
        const char *carriage = memchr(at, '\r', feed != NULL ? (size_t)(feed - at) : window);
        if (carriage != NULL || feed != NULL)
            return carriage != NULL ? carriage : feed;
        at += window;
    }
    return end;
}

/* `at` is just inside the opening quote. */
static const char *closing_quote(const char *at, const char *end)
{
    while ((at = memchr(at, '"', (size_t)(end - at))) != NULL && end - at > 1 && at[1] == '"')
        at += 2;
    return at;
}

/* NULL if a quote is never closed. A quote counts only at the start of a field. */
static const char *quoted_line_end(const char *at, const char *end, char delimiter, size_t *lines)
{
    for (bool starting = true; at < end && *at != '\n' && *at != '\r'; at++) {
        if (starting && *at == '"') {
            const char *close = closing_quote(at + 1, end);
            if (close == NULL)
                return NULL;
            for (; at < close; at++)
                *lines += *at == '\n' || (*at == '\r' && at[1] != '\n');
        }
        starting = separates(*at, delimiter) || (starting && is_blank(*at));
    }
    return at;
}

enum step cursor_next(struct cursor *cursor, struct record *record, struct error *error)
{
    const char *const at = cursor->rest.at, *const end = cursor->rest.end;
    if (at == end)
        return STEP_END;
    record->line = ++cursor->line;
    const char *const limit = at + MIN(span_size(cursor->rest), (size_t)TABLE_MAX_LINE_BYTES + 1);
    const char *stop = line_end(at, limit);
    if (cursor->delimiter != 0 && memchr(at, '"', (size_t)(stop - at)) != NULL &&
        !span_starts(cursor->rest, "# "))
        stop = quoted_line_end(at, limit, cursor->delimiter, &cursor->line);
    if (stop == NULL) {
        error_set(error, ERROR_INPUT, "%s:%zu: a quote opens and never closes; close or remove it",
                  cursor->name, record->line);
        return STEP_ERROR;
    }
    if (stop - at > TABLE_MAX_LINE_BYTES) {
        error_set(error, ERROR_INPUT,
                  "%s:%zu: the line is over the limit of %d MiB; is it the right file?",
                  cursor->name, record->line, TABLE_MAX_LINE_BYTES >> 20);
        return STEP_ERROR;
    }
    record->text = (struct span){at, stop};
    while (end - stop > 2 && memcmp(stop, "\r\r\n", 3) == 0) /* CRLF written in text mode */
        stop++;
    if (end - stop > 1 && memcmp(stop, "\r\n", 2) == 0)
        stop++;
    cursor->rest.at = stop + (stop < end);
    return STEP_RECORD;
}

bool record_is_empty(struct span text, char delimiter)
{
    for (const char *at = text.at; at < text.end; at++)
        if (!is_blank(*at) && (delimiter == 0 || (*at != delimiter && *at != '"')))
            return false;
    return true;
}

bool record_is_comment(struct span text, char delimiter)
{
    while (text.at < text.end && is_blank(*text.at) && (*text.at != '\t' || delimiter != '\t'))
        text.at++;
    /* A Markdown fence, copied along with the table. */
    if (span_starts(text, "```") && memchr(text.at, delimiter, span_size(text)) == NULL)
        return true;
    if (text.at == text.end || *text.at != '#')
        return false;
    /* In a table, "#N/A" and "#ff0000" start rows. */
    return delimiter == 0 || span_starts(text, "# ") ||
           memchr(text.at, delimiter, span_size(text)) == NULL;
}

static const char *skip_padding(const char *at, const char *end, char delimiter)
{
    while (at < end && is_blank(*at) && (delimiter == ' ' || *at != delimiter))
        at++;
    return at;
}

bool fields_next(struct fields *fields, struct field *field)
{
    const char *const end = fields->rest.end;
    const char *at = skip_padding(fields->rest.at, end, fields->delimiter);
    if (fields->done || (fields->delimiter == ' ' && at == end))
        return false;
    const char *const close = at < end && *at == '"' ? closing_quote(at + 1, end) : NULL;
    const char *stop = close != NULL ? close + 1 : at;
    while (stop < end && !separates(*stop, fields->delimiter))
        stop++;
    if (close != NULL)
        *field = (struct field){
            {at + 1, close}, true, skip_padding(close + 1, stop, fields->delimiter) != stop};
    else
        *field = (struct field){{at, stop}, false, at < end && *at == '"'};
    fields->done = stop == end;
    fields->rest.at = stop + (stop < end);
    return true;
}
