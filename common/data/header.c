/* Finds where a table starts, and whether its first row names the columns. */
#include <stdlib.h>

#include "base/memory.h"
#include "data/dialect.h"

enum {
    MAX_TITLE_RECORDS = 50
};

/* What the cells of one record are. */
struct census {
    size_t filled, numbers, texts;
    size_t used;   /* fields up to the last filled one */
    bool worded;   /* the first filled field is text */
    bool counting; /* the numbers are 0, 1, 2 and so on, as pandas names columns */
};

/* One column of the candidate header, and the rows below it. */
struct evidence {
    enum cell_kind kind;
    uint64_t hash;
    uint32_t numbers, texts, repeats;
};

enum verdict {
    VERDICT_DATA,
    VERDICT_HEADER,
    VERDICT_DOUBT,
};

static struct census take_census(struct span record, char delimiter)
{
    struct census census = {.counting = true};
    struct fields fields = {record, delimiter, false};
    struct field field;
    for (size_t i = 0; i <= TABLE_MAX_COLUMNS && fields_next(&fields, &field); i++) {
        struct cell_text text;
        cell_text_read(&text, &field);
        if (text.size == 0)
            continue;
        const enum cell_kind kind = cell_classify_loosely(&text);
        if (kind == CELL_NUMBER) {
            char *end;
            census.counting &= strtoul(text.bytes, &end, 10) == census.numbers++ && *end == '\0';
        }
        const bool word = kind != CELL_NUMBER && kind != CELL_MISSING && kind != CELL_INFINITE;
        census.texts += word;
        census.worded |= word && census.filled == 0;
        census.filled++;
        census.used = i + 1;
    }
    return census;
}

static void gather(struct evidence *columns, const struct sample *sample, size_t first,
                   char delimiter)
{
    const struct span head = sample->records[first].text;
    for (size_t i = first; i < sample->count; i++) {
        const struct span row = sample->records[i].text;
        if (i > first && span_size(row) == span_size(head) &&
            memcmp(row.at, head.at, span_size(row)) == 0 &&
            take_census(row, delimiter).numbers == 0)
            continue;
        struct fields fields = {row, delimiter, false};
        struct field field;
        for (size_t j = 0; j < sample->width && fields_next(&fields, &field); j++) {
            struct cell_text text;
            cell_text_read(&text, &field);
            enum cell_kind kind = cell_classify_loosely(&text);
            if (kind == CELL_INFINITE || kind == CELL_DATE || kind == CELL_AMOUNT)
                kind = CELL_NUMBER; /* a value, at any rate, and no name */
            if (i == first) {
                columns[j] = (struct evidence){.kind = kind, .hash = cell_text_hash(&text)};
            } else if (kind == CELL_NUMBER) {
                columns[j].numbers++;
            } else if (kind != CELL_MISSING) {
                columns[j].texts++;
                columns[j].repeats += cell_text_hash(&text) == columns[j].hash;
            }
        }
    }
}

/* A name sits above numbers; a value is a number, or turns up again below. `odd` gets the first
 * column that has a word above numbers. */
static enum verdict judge(const struct sample *sample, size_t first, char delimiter, size_t *odd)
{
    struct evidence *columns = NEW(struct evidence, sample->width);
    gather(columns, sample, first, delimiter);
    size_t names = 0, numbers = 0, repeated = 0, unique = 0;
    *odd = 0;
    for (size_t j = 0; j < MIN(sample->width, sample->widths[first]); j++) {
        const struct evidence *column = &columns[j];
        if (column->kind == CELL_NUMBER)
            numbers++;
        else if (column->kind == CELL_MISSING)
            continue;
        else if (column->numbers > column->texts)
            *odd = names++ == 0 ? j : *odd;
        else if (column->repeats > 0)
            repeated++;
        else
            unique++;
    }
    free(columns);
    const struct census census = take_census(sample->records[first].text, delimiter);
    if (census.counting && census.numbers == numbers && numbers >= (names > 0 ? 2U : 4U))
        return names > 0 ? VERDICT_HEADER : VERDICT_DOUBT;
    if (numbers > 0)
        return names > 0 ? VERDICT_DOUBT : VERDICT_DATA;
    if (names > 0 || (repeated == 0 && unique > 0))
        return names > 0 && names <= repeated ? VERDICT_DOUBT : VERDICT_HEADER;
    return repeated > unique || unique == 0 ? VERDICT_DATA : VERDICT_DOUBT;
}

/* Titles start with a word and do not fill a row. One of several cells might be a damaged header or
 * row, so it is passed over only when a header follows it. */
static size_t count_titles(const struct sample *sample, char delimiter)
{
    size_t lone = 0;
    for (size_t i = 0; i < MIN(sample->count, MAX_TITLE_RECORDS); i++) {
        const struct census census = take_census(sample->records[i].text, delimiter);
        const bool full = sample->widths[i] == sample->width && 2 * census.filled > sample->width;
        size_t odd;
        if (full && i > lone && judge(sample, i, delimiter, &odd) == VERDICT_HEADER)
            return i;
        if (!census.worded)
            break;
        if (full) {
            /* Between spaces, a title can have as many words as the header under it. */
            const bool next = delimiter == ' ' && i + 2 < sample->count &&
                              sample->widths[i + 1] == sample->width &&
                              take_census(sample->records[i + 1].text, delimiter).numbers == 0 &&
                              take_census(sample->records[i + 2].text, delimiter).texts == 0;
            if (!next)
                break;
        }
        lone += i == lone && census.used == 1 && i + 1 < sample->count;
    }
    return lone;
}

/* NumPy writes its header as the last comment before the rows. */
static void adopt_comment(struct dialect *dialect, const struct record *first_row, size_t width)
{
    struct cursor cursor = dialect->body;
    struct record record;
    struct error ignored;
    while (cursor_next(&cursor, &record, &ignored) == STEP_RECORD &&
           record.line < first_row->line) {
        if (record.line + 1 != first_row->line || !span_starts(record.text, "# ") ||
            span_starts(record.text, SETTINGS_LINE))
            continue;
        const struct span names = {record.text.at + 2, record.text.end};
        const struct census census = take_census(names, cursor.delimiter);
        if (census.texts == width && census.used == width)
            dialect->header = names;
    }
}

bool header_detect(struct dialect *dialect, const struct sample *sample, struct error *error)
{
    const char delimiter = dialect->options.delimiter;
    enum read_choice *const header = &dialect->options.header;
    const bool stated = *header == READ_NO || dialect->options.skip_lines > 0;
    const size_t first = stated ? 0 : count_titles(sample, delimiter);
    const struct record *const top = &sample->records[first];
    size_t odd = 0;
    enum verdict verdict = *header == READ_YES ? VERDICT_HEADER : VERDICT_DATA;
    if (*header == READ_DETECT)
        verdict = judge(sample, first, delimiter, &odd);
    if (verdict == VERDICT_DOUBT)
        return error_input(error,
                           "%s:%zu: column %zu: this line could be a header or a row of data; "
                           "correct it, or set `header = yes` or `header = no` for this node",
                           dialect->body.name, top->line, odd + 1);
    /* Columns that are empty to the right of the table are an artefact of the export. */
    const size_t width = verdict == VERDICT_HEADER ? sample->widths[first] : sample->width;
    for (size_t i = first; i < sample->count && dialect->columns < width; i++) {
        const size_t used = take_census(sample->records[i].text, delimiter).used;
        dialect->columns = MAX(dialect->columns, MIN(MIN(used, width), TABLE_MAX_COLUMNS));
    }
    if (verdict == VERDICT_HEADER)
        dialect->header = top->text;
    else if (*header == READ_DETECT)
        adopt_comment(dialect, top, dialect->columns);
    *header = span_size(dialect->header) > 0 ? READ_YES : READ_NO;
    dialect->empty_tail = *header == READ_NO && dialect->columns < width;
    dialect->title_lines = first;
    dialect->body.rest.at = top->text.at;
    dialect->body.line = top->line - 1;
    struct record skipped;
    return verdict != VERDICT_HEADER || cursor_next(&dialect->body, &skipped, error) == STEP_RECORD;
}
