#include "data/table.h"

#include <stdlib.h>

#include "base/memory.h"
#include "data/sheet.h"

enum {
    BOOKMARKS = 1024,
    CHUNK_BYTES = 1 << 16,
};

size_t block_first_row(size_t rows, size_t part, size_t parts)
{
    return rows / parts * part + MIN(part, rows % parts);
}

static bool check_part(uint32_t part, uint32_t parts, struct error *error)
{
    return part < parts ||
           error_input(error, "there is no part %zu of %u; count from 1", (size_t)part + 1, parts);
}

static bool too_many_lines(const char *name, struct error *error)
{
    return error_input(error, "%s: is over the limit of %d lines; spread it over several nodes",
                       name, TABLE_MAX_LINES);
}

static size_t count_line_ends(const char *at, size_t size)
{
    uint32_t feeds = 0, carriages = 0;
    for (size_t i = 0; i < size; i++) {
        feeds += at[i] == '\n';
        carriages += at[i] == '\r';
    }
    return MAX(feeds, carriages);
}

/* Counting bytes is many times faster than finding rows, so a file whose first lines are short
 * enough to put it near the limit is counted first. */
static bool check_line_count(struct source *source, struct error *error)
{
    const size_t size = span_size(source->text);
    if (size <= TABLE_MAX_LINES ||
        count_line_ends(source->text.at, CHUNK_BYTES) * (size / CHUNK_BYTES) < TABLE_MAX_LINES / 4)
        return true;
    for (size_t at = 0, lines = 0; at < size; at += CHUNK_BYTES) {
        lines += count_line_ends(source->text.at + at, MIN(size - at, CHUNK_BYTES));
        if (lines > TABLE_MAX_LINES)
            return too_many_lines(source->name, error);
        source_shed(source, source->text.at + at);
    }
    return true;
}

bool block_find(struct block *block, uint32_t part, uint32_t parts, struct error *error)
{
    /* Evenly spaced bookmarks, thinned out as they fill, save scanning the file a second time. */
    struct cursor marks[BOOKMARKS], cursor = block->dialect->body;
    struct record record;
    size_t rows = 0, shift = 0;
    for (;; rows++) {
        if (rows >> shift == BOOKMARKS) {
            for (size_t i = 0; i < BOOKMARKS / 2; i++)
                marks[i] = marks[2 * i];
            shift++;
        }
        if (rows >> shift << shift == rows)
            marks[rows >> shift] = cursor;
        const enum step step = dialect_next_row(block->dialect, &cursor, &record, error);
        if (step == STEP_ERROR)
            return false;
        if (step == STEP_END)
            break;
        if (record.line > TABLE_MAX_LINES)
            return too_many_lines(cursor.name, error);
        source_shed(block->dialect->source, cursor.rest.at);
    }
    const size_t first = block_first_row(rows, part, parts);
    block->rows = block_first_row(rows, (size_t)part + 1, parts) - first;
    block->start = marks[first >> shift];
    for (size_t row = first >> shift << shift; row < first; row++)
        dialect_next_row(block->dialect, &block->start, &record, error);
    return true;
}

/* Takes over one reference to the sheet. */
static struct table *table_create(struct sheet *sheet, size_t first, size_t rows)
{
    struct table *table = NEW(struct table, 1);
    atomic_init(&table->references, 1);
    table->sheet = sheet;
    table->first = first;
    table->rows = rows;
    return table;
}

static struct table *read_source(struct source *source, const struct read_options *options,
                                 struct error *error)
{
    static const struct read_options defaults;
    options = options != NULL ? options : &defaults;
    const uint32_t part = options->parts > 0 ? options->part : 0, parts = MAX(options->parts, 1);
    struct dialect dialect;
    struct block block = {.dialect = &dialect};
    if (!check_part(part, parts, error) || !source_decode(source, options->encoding, error) ||
        !check_line_count(source, error) || !dialect_detect(&dialect, source, options, error) ||
        !block_find(&block, part, parts, error))
        return NULL;
    struct sheet *sheet = sheet_create(source->name);
    sheet->match_case = dialect.options.match_case == READ_YES;
    sheet->format = dialect_in_words(&dialect, &sheet->arena);
    sheet->empty_tail = dialect.empty_tail;
    sheet->title_lines = dialect.title_lines;
    if (dialect.options.format == READ_LIBSVM ? libsvm_read(sheet, &block, error)
                                              : delimited_read(sheet, &block, error))
        return table_create(sheet, 0, sheet->rows);
    sheet_release(sheet);
    return NULL;
}

struct table *table_load(const char *path, const struct read_options *options, struct error *error)
{
    struct source source;
    struct table *table =
        source_open(&source, path, error) ? read_source(&source, options, error) : NULL;
    source_close(&source);
    return table;
}

struct table *table_parse(const char *name, const void *bytes, size_t size,
                          const struct read_options *options, struct error *error)
{
    const char *const text = size > 0 ? bytes : "";
    struct source source = {.name = name, .text = {text, text + size}};
    struct table *table = read_source(&source, options, error);
    source_close(&source);
    return table;
}

struct table *table_empty(void)
{
    return table_create(sheet_create("no data"), 0, 0);
}

struct table *table_block(struct table *table, uint32_t part, uint32_t parts, struct error *error)
{
    if (!check_part(part, parts, error))
        return NULL;
    const size_t first = block_first_row(table->rows, part, parts);
    atomic_fetch_add(&table->sheet->references, 1);
    return table_create(table->sheet, table->first + first,
                        block_first_row(table->rows, (size_t)part + 1, parts) - first);
}

size_t table_rows(const struct table *table)
{
    return table->rows;
}

struct table *table_retain(struct table *table)
{
    if (table != NULL)
        atomic_fetch_add(&table->references, 1);
    return table;
}

void table_release(struct table *table)
{
    if (table == NULL || atomic_fetch_sub(&table->references, 1) != 1)
        return;
    sheet_release(table->sheet);
    free(table);
}
