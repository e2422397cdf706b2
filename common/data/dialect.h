/* How a file is written. It is decided from the whole file, never from one block of it, so that
 * every block reads alike. */
#ifndef DIGING_DATA_DIALECT_H
#define DIGING_DATA_DIALECT_H

#include "data/cell.h"
#include "data/source.h"

#define SETTINGS_LINE "# diging 1:"

enum {
    SAMPLE_RECORDS = 200
};

struct dialect {
    /* The node's settings over the file's own. The format is decided; so are the delimiter and the
     * header of a delimited file. */
    struct read_options options;
    struct number_style style;
    size_t columns;
    struct span header; /* empty when there is none */
    size_t title_lines;
    bool empty_tail; /* with no header, an empty last column might have been the target */
    struct cursor body;
    struct source *source;
};

bool dialect_detect(struct dialect *dialect, struct source *source,
                    const struct read_options *options, struct error *error);

/* The next row of data: empty rows, comments and repeats of the header are passed over. */
enum step dialect_next_row(const struct dialect *dialect, struct cursor *cursor,
                           struct record *record, struct error *error);

/* The first records that are neither empty nor comments. */
struct sample {
    struct record records[SAMPLE_RECORDS];
    size_t widths[SAMPLE_RECORDS];
    size_t count;
    size_t width, agreeing; /* the commonest width, and the records that have it */
};

/* Sets the columns, the header and where the body starts. */
bool header_detect(struct dialect *dialect, const struct sample *sample, struct error *error);

/* Such as "csv, semicolon, decimal comma, header, gzip". */
const char *dialect_in_words(const struct dialect *dialect, struct arena *arena);

/* Reads a SETTINGS_LINE, and writes one that pins a dialect down (to be freed). */
bool read_options_parse_line(struct read_options *options, struct span line, struct error *error);
char *read_options_format_line(const struct read_options *options);

#endif
