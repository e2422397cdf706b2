#include "data/dialect.h"

#include "base/memory.h"
#include "data/number.h"

enum {
    SAMPLE_BYTES = 256 << 10, /* past which a sample stops, once it has a few records */
    SAMPLE_LEAST_RECORDS = 12,
    SCORED_FIELDS = 64,
};

static const char delimiters[] = "\t;|, ";

static bool keeps_empty_row(const struct dialect *dialect, struct span text)
{
    const char delimiter = dialect->options.delimiter;
    if (!dialect->options.for_prediction || dialect->columns == 0 || delimiter == ' ')
        return false;
    size_t cells = 1;
    for (const char *at = text.at; at < text.end; at++)
        cells += *at == delimiter;
    return cells >= dialect->columns && (cells > 1 || !record_is_empty(text, 0));
}

enum step dialect_next_row(const struct dialect *dialect, struct cursor *cursor,
                           struct record *record, struct error *error)
{
    const size_t header_size = span_size(dialect->header);
    for (;;) {
        const enum step step = cursor_next(cursor, record, error);
        if (step != STEP_RECORD)
            return step;
        struct span text = record->text;
        if (span_starts(text, "\xef\xbb\xbf")) /* where files were joined */
            text.at += 3;
        if ((!record_is_empty(text, cursor->delimiter) || keeps_empty_row(dialect, text)) &&
            !record_is_comment(text, cursor->delimiter) &&
            (span_size(text) != header_size ||
             memcmp(text.at, dialect->header.at, header_size) != 0))
            return step;
    }
}

/* Stops counting just past the limit. */
static size_t count_fields(struct span text, char delimiter)
{
    struct fields fields = {text, delimiter, false};
    size_t count = 0;
    for (struct field field; count <= TABLE_MAX_COLUMNS && fields_next(&fields, &field);)
        count++;
    return count;
}

/* False if an error cut the sample short. */
static bool sample_take(struct sample *sample, const struct dialect *dialect, char delimiter,
                        struct error *error)
{
    struct cursor cursor = dialect->body;
    cursor.delimiter = delimiter;
    enum step step = STEP_RECORD;
    sample->count = sample->width = sample->agreeing = 0;
    for (size_t i = 0; i < SAMPLE_RECORDS; i++) {
        const size_t taken = (size_t)(cursor.rest.at - dialect->body.rest.at);
        if (taken > (i < SAMPLE_LEAST_RECORDS ? TABLE_MAX_LINE_BYTES : SAMPLE_BYTES))
            break;
        step = dialect_next_row(dialect, &cursor, &sample->records[i], error);
        if (step != STEP_RECORD)
            break;
        const size_t width = delimiter != 0 ? count_fields(sample->records[i].text, delimiter) : 1;
        sample->widths[sample->count++] = width;
        size_t agreeing = 0;
        for (size_t j = 0; j <= i; j++)
            agreeing += sample->widths[j] == width;
        if (width > 1 && agreeing > sample->agreeing) {
            sample->width = width;
            sample->agreeing = agreeing;
        }
    }
    return step != STEP_ERROR;
}

/* 1 for a line like "label index:value", -1 for a table's, and 0 for a number alone. */
static int libsvm_vote(struct span line)
{
    const char *const comment = memchr(line.at, '#', span_size(line));
    struct fields fields = {{line.at, comment != NULL ? comment : line.end}, ' ', false};
    struct field label, pair;
    double value;
    if (!fields_next(&fields, &label))
        return 0;
    const bool numeric =
        !label.quoted && number_scan(label.text.at, label.text.end, '.', &value) == label.text.end;
    int pairs = 0;
    for (; pairs < 3 && fields_next(&fields, &pair); pairs++) {
        const char *const colon = memchr(pair.text.at, ':', span_size(pair.text));
        if (colon == NULL)
            return pairs > 1 || (pairs == 1 && numeric) ? 1 : -1;
        /* "2024-01-31 10:30,7" is a table's row. */
        if (!numeric && (number_scan(colon + 1, pair.text.end, '.', &value) != pair.text.end ||
                         memchr(label.text.at, ';', span_size(label.text)) != NULL))
            return -1;
    }
    /* A lone "7:1" may be a row without its label. */
    const char *const stop = number_scan(label.text.at, label.text.end, '.', &value);
    const bool lone_pair = stop != NULL && stop < label.text.end && *stop == ':' &&
                           number_scan(stop + 1, label.text.end, '.', &value) == label.text.end;
    return pairs > 0 ? 1 : numeric || lone_pair ? 0 : -1;
}

static enum read_format detect_format(const struct sample *lines)
{
    size_t libsvm = 0, table = 0;
    for (size_t i = 0; i < lines->count; i++) {
        const int vote = libsvm_vote(lines->records[i].text);
        libsvm += vote > 0;
        table += vote < 0;
    }
    return libsvm > table || table == 0 ? READ_LIBSVM : READ_DELIMITED;
}

/* The right delimiter gives rows of one width, many numbers, and no other delimiter left over. */
static double delimiter_score(const struct sample *sample, char delimiter)
{
    double clean = 0, count = 0;
    for (size_t i = 0; i < MIN(sample->count, 40); i++) {
        struct fields fields = {sample->records[i].text, delimiter, false};
        struct field field;
        for (size_t j = 0; j < SCORED_FIELDS && fields_next(&fields, &field); j++) {
            count++;
            struct cell_text text;
            cell_text_read(&text, &field);
            if (cell_classify_loosely(&text) == CELL_NUMBER || text.size == 0)
                clean++;
            else if (field.broken || (!field.quoted && strpbrk(text.bytes, ",;|") != NULL))
                clean--;
        }
    }
    return 2 * (double)sample->agreeing / (double)sample->count + clean / MAX(count, 1);
}

/* 0 if the file has one column under all of them. Earlier candidates win ties. */
static char detect_delimiter(const struct dialect *dialect, struct sample *sample)
{
    char best = 0;
    double best_score = -INFINITY;
    for (const char *candidate = delimiters; *candidate != '\0'; candidate++) {
        struct error ignored;
        sample_take(sample, dialect, *candidate, &ignored);
        const double score = sample->agreeing > 0 ? delimiter_score(sample, *candidate) : -INFINITY;
        /* Spaces are everywhere in text, so they must win clearly. */
        if (score > best_score + (*candidate == ' ' ? 0.25 : 0)) {
            best = *candidate;
            best_score = score;
        }
    }
    return best;
}

/* The mark that a field proves, '?' if it is a different number under each, or else 0. */
static char decimal_evidence(const struct cell_text *text)
{
    double point, comma;
    if (strpbrk(text->bytes, ".,") == NULL || !is_digit(text->bytes[text->size - 1]))
        return 0;
    const bool by_point =
        cell_classify(text, (struct number_style){'.', true}, &point) == CELL_NUMBER;
    const bool by_comma =
        cell_classify(text, (struct number_style){',', true}, &comma) == CELL_NUMBER;
    if (by_point == by_comma)
        return by_point ? '?' : 0;
    return by_point ? '.' : ',';
}

struct decimal_votes {
    size_t points, commas;
    size_t doubt_line;
    struct cell_text doubt;
};

static void vote_on_decimal(struct decimal_votes *votes, const struct record *row, char delimiter)
{
    struct fields fields = {row->text, delimiter, false};
    for (struct field field; fields_next(&fields, &field);) {
        struct cell_text text;
        cell_text_read(&text, &field);
        const char evidence = decimal_evidence(&text);
        votes->points += evidence == '.';
        votes->commas += evidence == ',';
        /* Points group thousands only where commas are decimal, and so semicolons delimit. */
        if (evidence == '?' && votes->doubt_line == 0 &&
            (delimiter == ';' || strchr(text.bytes, ',') != NULL)) {
            votes->doubt_line = row->line;
            votes->doubt = text;
        }
    }
}

/* Reads on until the file has shown its mark, which most do in their first rows. */
static bool detect_decimal(struct dialect *dialect, struct error *error)
{
    const char delimiter = dialect->options.delimiter;
    struct decimal_votes votes = {0};
    struct cursor cursor = dialect->body;
    struct record row;
    for (size_t rows = 0; rows < SAMPLE_RECORDS || votes.points + votes.commas == 0; rows++) {
        if (votes.points + votes.commas > 1000 ||
            dialect_next_row(dialect, &cursor, &row, error) != STEP_RECORD)
            break;
        source_shed(dialect->source, cursor.rest.at);
        const size_t size = span_size(row.text);
        /* Between commas, a decimal comma needs quotes. */
        const bool commas = memchr(row.text.at, delimiter == ',' ? '"' : ',', size) != NULL;
        if (commas || memchr(row.text.at, '.', size) != NULL)
            vote_on_decimal(&votes, &row, delimiter);
        if (!commas && delimiter != ';' && votes.doubt_line == 0 && rows >= SAMPLE_RECORDS &&
            memchr(row.text.at, '.', size) != NULL)
            votes.points++;
    }
    dialect->style.decimal = votes.commas > votes.points ? ',' : '.';
    /* In such a file, a quoted "1,234" can only be thousands. */
    dialect->style.stated = delimiter == ',' && votes.points > 0 && votes.commas == 0;
    if (votes.points + votes.commas > 0 || votes.doubt_line == 0)
        return true;
    return error_input(
        error,
        "%s:%zu: '%s' could have a decimal mark or a thousands separator, and no "
        "other number tells; set `decimal = point` or `decimal = comma` for this node",
        cursor.name, votes.doubt_line, votes.doubt.bytes);
}

static void overlay(struct read_options *options, const struct read_options *file)
{
    if (options->format == READ_ANY_FORMAT)
        options->format = file->format;
    if (options->header == READ_DETECT)
        options->header = file->header;
    if (options->match_case == READ_DETECT)
        options->match_case = file->match_case;
    if (options->delimiter == 0)
        options->delimiter = file->delimiter;
    if (options->decimal == 0)
        options->decimal = file->decimal;
    if (options->skip_lines == 0)
        options->skip_lines = file->skip_lines;
    if (*options->text_columns == '\0')
        memcpy(options->text_columns, file->text_columns, sizeof options->text_columns);
}

/* Takes in a first line of settings, ours or a spreadsheet's "sep=;", and skips what they say. */
static bool read_preamble(struct dialect *dialect, struct error *error)
{
    struct cursor after = dialect->body;
    struct record first;
    const enum step step = cursor_next(&after, &first, error);
    if (step != STEP_RECORD)
        return step == STEP_END;
    struct read_options file = {0};
    if (span_starts(first.text, SETTINGS_LINE)) {
        if (!read_options_parse_line(&file, first.text, error)) {
            error_prefix(error, "%s:1", after.name);
            return false;
        }
        dialect->body = after;
    } else if (span_starts(first.text, "sep=") && span_size(first.text) == 5 &&
               first.text.at[4] != '\0' && strchr(delimiters, first.text.at[4]) != NULL) {
        file.delimiter = first.text.at[4];
        dialect->body = after;
    }
    overlay(&dialect->options, &file);
    while (dialect->body.line < dialect->options.skip_lines && span_size(dialect->body.rest) > 0)
        if (cursor_next(&dialect->body, &first, error) == STEP_ERROR)
            return false;
    return true;
}

static bool detect_table(struct dialect *dialect, struct sample *sample, struct error *error)
{
    struct read_options *const options = &dialect->options;
    const size_t first_line = sample->records[0].line;
    if (options->delimiter == 0)
        options->delimiter = detect_delimiter(dialect, sample);
    if (options->delimiter == 0 && options->for_prediction)
        options->delimiter = ';'; /* one column, whose commas are decimal marks */
    const bool whole = sample_take(
        sample, dialect, (char)(options->delimiter != 0 ? options->delimiter : ','), error);
    if (!whole)
        return false;
    if (sample->count == 0)
        return true;
    if (options->for_prediction)
        sample->width = MAX(sample->width, 1);
    else if (sample->width < 2 || options->delimiter == 0)
        return error_input(error,
                           "%s:%zu: there is only one column, and a fit needs a feature and a "
                           "target; separate them with commas, or set `delimiter` for this node",
                           dialect->body.name, first_line);
    if (sample->width > TABLE_MAX_COLUMNS)
        return error_input(error, "%s:%zu: is over the limit of %d columns; use the LIBSVM format",
                           dialect->body.name, first_line, TABLE_MAX_COLUMNS);
    dialect->body.delimiter = options->delimiter;
    return header_detect(dialect, sample, error) &&
           (dialect->style.stated || detect_decimal(dialect, error));
}

bool dialect_detect(struct dialect *dialect, struct source *source,
                    const struct read_options *options, struct error *error)
{
    *dialect = (struct dialect){.options = *options,
                                .source = source,
                                .header = {source->text.at, source->text.at},
                                .body = {.name = source->name, .rest = source->text}};
    struct sample sample;
    if (!read_preamble(dialect, error) || !sample_take(&sample, dialect, 0, error))
        return false;
    const char decimal = dialect->options.decimal;
    dialect->style = (struct number_style){decimal == ',' ? ',' : '.', decimal != 0};
    if (dialect->options.format == READ_ANY_FORMAT)
        dialect->options.format = dialect->options.delimiter != 0 || options->header == READ_YES
                                      ? READ_DELIMITED
                                      : detect_format(&sample);
    if (sample.count > 0 && dialect->options.format == READ_DELIMITED &&
        !detect_table(dialect, &sample, error))
        return false;
    if (dialect->options.format == READ_DELIMITED && dialect->columns == 0)
        dialect->body.rest.at = dialect->body.rest.end;
    return true;
}
