/* Cuts text into records, and records into fields. Nothing here needs a closing NUL. */
#ifndef DIGING_DATA_RECORDS_H
#define DIGING_DATA_RECORDS_H

#include <stddef.h>

#include "base/error.h"

struct span {
    const char *at, *end;
};

static inline size_t span_size(struct span span)
{
    return (size_t)(span.end - span.at);
}

static inline bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

bool span_starts(struct span span, const char *prefix);
struct span span_of(const char *text);

struct cursor {
    const char *name; /* of the file */
    struct span rest;
    size_t line;    /* the lines before `rest` */
    char delimiter; /* 0 when quotes mean nothing */
};

struct record {
    struct span text;
    size_t line;
};

enum step {
    STEP_ERROR,
    STEP_END,
    STEP_RECORD,
};

/* The next line, or lines when a quoted field holds line ends. LF, CRLF and CR all end one. */
enum step cursor_next(struct cursor *cursor, struct record *record, struct error *error);

/* Nothing but spaces, delimiters and empty quotes. */
bool record_is_empty(struct span text, char delimiter);
bool record_is_comment(struct span text, char delimiter);

struct field {
    struct span text; /* inside any quotes, with inner quotes still doubled */
    bool quoted;
    bool broken; /* the quote is not closed, or text follows it */
};

struct fields {
    struct span rest;
    char delimiter;
    bool done;
};

bool fields_next(struct fields *fields, struct field *field);

#endif
