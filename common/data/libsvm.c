/* Reads rows of the form "label index:value ...". */
#include <stdlib.h>

#include "base/memory.h"
#include "data/number.h"
#include "data/sheet.h"

struct entry {
    uint32_t index;
    double value;
};

/* Rows go straight into a dense array while they fit the width that the first rows suggest. */
struct reader {
    struct sheet *sheet;
    const struct block *block;
    struct error *error;
    size_t line;
    struct entry *row;
    size_t count, row_capacity;
    size_t entries, capacity; /* read so far, and the room for them in a sparse sheet */
};

static bool refuse_pair(const struct reader *reader, const char *at, const char *end,
                        const char *problem)
{
    struct fields fields = {{at, end}, ' ', false};
    struct field pair = {.text = {at, at}};
    struct cell_text text;
    fields_next(&fields, &pair);
    cell_text_read(&text, &pair);
    return error_input(reader->error, "%s:%zu: '%s' %s", reader->sheet->name, reader->line,
                       text.bytes, problem);
}

/* For a value that is not a plain finite number. Returns where it ends, or NULL. */
static const char *read_odd_value(const struct reader *reader, const char *pair, const char *at,
                                  const char *end, double *value)
{
    struct field field = {.text = {at, at}};
    while (field.text.end < end && !is_blank(*field.text.end))
        field.text.end++;
    struct cell_text text;
    cell_text_read(&text, &field);
    const enum cell_kind kind = cell_classify(&text, reader->block->dialect->style, value);
    if (kind == CELL_MISSING && text.size > 0) {
        *value = cell_box(CELL_MISSING, 0);
        reader->sheet->has_gaps = true;
    } else if (kind != CELL_NUMBER || text.binary) {
        refuse_pair(reader, pair, end,
                    strchr(text.bytes, ',') != NULL
                        ? "has a comma in its value; correct it, or set `decimal` for this node"
                        : "does not have a finite number after its colon; correct it");
        return NULL;
    }
    return field.text.end;
}

/* Returns where the pair ends, or NULL. */
static inline const char *read_pair(const struct reader *reader, const char *pair, const char *end,
                                    struct entry *entry)
{
    const char *at = pair;
    uint32_t index = 0;
    for (; at < end && is_digit(*at); at++)
        index = index <= TABLE_MAX_INDEX ? index * 10 + (uint32_t)(*at - '0') : index;
    if (at == pair || at == end || *at != ':') {
        refuse_pair(reader, pair, end,
                    "is not index:value; correct it, or set `format = csv` for this node");
        return NULL;
    }
    if (index > TABLE_MAX_INDEX) {
        _Static_assert(TABLE_MAX_INDEX == 2097151, "the message states the limit");
        refuse_pair(reader, pair, end,
                    "has an index over the limit of 2097151; number the features consecutively");
        return NULL;
    }
    entry->index = index;
    const char *stop =
        number_scan(at + 1, end, reader->block->dialect->style.decimal, &entry->value);
    if (stop != NULL && (stop == end || is_blank(*stop)) && isfinite(entry->value))
        return stop;
    return read_odd_value(reader, pair, at + 1, end, &entry->value);
}

static int compare_entries(const void *a, const void *b)
{
    const struct entry *left = a, *right = b;
    return (left->index > right->index) - (left->index < right->index);
}

static bool sort_row(struct reader *reader)
{
    qsort(reader->row, reader->count, sizeof *reader->row, compare_entries);
    for (size_t k = 1; k < reader->count; k++)
        if (reader->row[k].index == reader->row[k - 1].index)
            return error_input(reader->error, "%s:%zu: index %u appears twice; keep one",
                               reader->sheet->name, reader->line, reader->row[k].index);
    return true;
}

static bool read_pairs(struct reader *reader, const char *at, const char *end)
{
    /* A pair takes at least four bytes, and a row with more than every index repeats one. */
    const size_t most = MIN((size_t)(end - at) / 4 + 1, (size_t)TABLE_MAX_INDEX + 2);
    if (most > reader->row_capacity) {
        free(reader->row);
        reader->row = calloc(most, sizeof *reader->row);
        reader->row_capacity = reader->row != NULL ? most : 0;
        if (reader->row == NULL)
            return error_too_large(reader->error, reader->sheet->name);
    }
    bool sorted = true;
    size_t count = 0;
    while (at < end && count < most) {
        if (is_blank(*at)) {
            at++;
        } else if (*at == 'q' && span_starts((struct span){at, end}, "qid:")) {
            while (at < end && !is_blank(*at))
                at++;
        } else {
            at = read_pair(reader, at, end, &reader->row[count]);
            if (at == NULL)
                return false;
            sorted &= count == 0 || reader->row[count - 1].index < reader->row[count].index;
            count++;
        }
    }
    reader->count = count;
    return sorted || sort_row(reader);
}

static bool read_line(struct reader *reader, const struct record *record, double *label)
{
    const char *const comment = memchr(record->text.at, '#', span_size(record->text));
    struct fields fields = {{record->text.at, comment ? comment : record->text.end}, ' ', false};
    struct field field = {.text = {record->text.at, record->text.at}};
    reader->line = record->line;
    fields_next(&fields, &field);
    const bool unlabelled = memchr(field.text.at, ':', span_size(field.text)) != NULL;
    if (unlabelled && reader->block->dialect->options.for_prediction) {
        *label = cell_box(CELL_MISSING, 0);
        return read_pairs(reader, field.text.at, fields.rest.end);
    }
    if (unlabelled)
        return refuse_pair(reader, field.text.at, field.text.end,
                           "stands where the label should; start each row with its label");
    return sheet_read_cell(reader->sheet, 0, &field, reader->block->dialect->style, record->line,
                           label, reader->error) &&
           read_pairs(reader, fields.rest.at, fields.rest.end);
}

static bool resize_sparse(struct reader *reader, size_t capacity)
{
    struct sheet *sheet = reader->sheet;
    double *values = reallocarray(sheet->values, MAX(capacity, 1), sizeof *values);
    if (values != NULL)
        sheet->values = values;
    uint32_t *indices = reallocarray(sheet->indices, MAX(capacity, 1), sizeof *indices);
    if (indices != NULL)
        sheet->indices = indices;
    reader->capacity = capacity;
    return (values != NULL && indices != NULL) || error_too_large(reader->error, sheet->name);
}

static bool store_sparse(struct reader *reader)
{
    struct sheet *sheet = reader->sheet;
    const size_t start = sheet->row_start[sheet->rows], end = start + reader->count;
    if (end > reader->capacity && !resize_sparse(reader, end + end / 2))
        return false;
    for (size_t k = 0; k < reader->count; k++) {
        sheet->values[start + k] = reader->row[k].value;
        sheet->indices[start + k] = reader->row[k].index;
    }
    sheet->row_start[sheet->rows + 1] = end;
    return true;
}

static bool is_mostly_filled(const struct reader *reader)
{
    const struct sheet *sheet = reader->sheet;
    return 2 * reader->entries > sheet->rows * (sheet->last_index + 1 - sheet->first_index);
}

/* Rewrites the rows so far densely, with room for the whole block. */
static bool make_dense(struct reader *reader)
{
    struct sheet *sheet = reader->sheet;
    const size_t stride = sheet->last_index + 1 - sheet->first_index;
    double *values = sheet_allocate(reader->block->rows, stride * sizeof *values);
    if (values == NULL)
        return false;
    for (size_t i = 0; i < sheet->rows; i++)
        for (size_t k = sheet->row_start[i]; k < sheet->row_start[i + 1]; k++)
            values[i * stride + sheet->indices[k] - sheet->first_index] = sheet->values[k];
    free(sheet->values);
    free(sheet->indices);
    free(sheet->row_start);
    sheet->values = values;
    sheet->indices = NULL;
    sheet->row_start = NULL;
    sheet->stride = stride;
    return true;
}

/* Rewrites the rows so far sparsely, in place, when the guess of a dense block proves wrong. */
static bool make_sparse(struct reader *reader)
{
    struct sheet *sheet = reader->sheet;
    sheet->row_start = calloc(reader->block->rows + 1, sizeof *sheet->row_start);
    sheet->indices = calloc(reader->entries + 1, sizeof *sheet->indices);
    if (sheet->row_start == NULL || sheet->indices == NULL)
        return error_too_large(reader->error, sheet->name);
    size_t count = 0;
    for (size_t i = 0; i < sheet->rows; i++) {
        for (size_t j = 0; j < sheet->stride; j++) {
            const double value = sheet->values[i * sheet->stride + j];
            if (value != 0) {
                sheet->values[count] = value;
                sheet->indices[count++] = sheet->first_index + (uint32_t)j;
            }
        }
        sheet->row_start[i + 1] = count;
    }
    return resize_sparse(reader, count);
}

static bool store_row(struct reader *reader)
{
    struct sheet *sheet = reader->sheet;
    if (reader->count > 0) {
        const uint32_t first = MIN(sheet->first_index, reader->row[0].index);
        const uint32_t last = MAX(sheet->last_index, reader->row[reader->count - 1].index);
        if (sheet->row_start == NULL && (first < sheet->first_index || last > sheet->last_index) &&
            !make_sparse(reader))
            return false;
        sheet->first_index = first;
        sheet->last_index = last;
    }
    reader->entries += reader->count;
    if (sheet->row_start != NULL)
        return store_sparse(reader);
    double *cells = sheet->values + sheet->rows * sheet->stride;
    for (size_t k = 0; k < reader->count; k++)
        cells[reader->row[k].index - sheet->first_index] = reader->row[k].value;
    return true;
}

static bool read_rows(struct reader *reader)
{
    struct sheet *sheet = reader->sheet;
    const struct block *block = reader->block;
    struct cursor cursor = block->start;
    for (struct record record; sheet->rows < block->rows; sheet->rows++) {
        if (sheet->rows == SAMPLE_RECORDS && is_mostly_filled(reader))
            make_dense(reader); /* without the memory, it stays sparse */
        const enum step step = dialect_next_row(block->dialect, &cursor, &record, reader->error);
        if (step == STEP_END)
            break;
        if (step == STEP_ERROR || !sheet_note_line(sheet, record.line, reader->error) ||
            !read_line(reader, &record, &sheet->labels[sheet->rows]) || !store_row(reader))
            return false;
        source_shed(block->dialect->source, cursor.rest.at);
    }
    if (sheet->row_start == NULL)
        return is_mostly_filled(reader) || make_sparse(reader);
    return (is_mostly_filled(reader) && make_dense(reader)) ||
           resize_sparse(reader, sheet->row_start[sheet->rows]);
}

bool libsvm_read(struct sheet *sheet, const struct block *block, struct error *error)
{
    char **names = ARENA_NEW(&sheet->arena, char *, 1);
    names[0] = arena_string(&sheet->arena, "label");
    sheet->libsvm = true;
    sheet->first_index = 1;
    sheet->names = names_index(names, 1, &sheet->arena);
    sheet->columns = ARENA_NEW(&sheet->arena, struct column, 1);
    sheet->labels = sheet_allocate(block->rows, sizeof *sheet->labels);
    sheet->row_start = calloc(block->rows + 1, sizeof *sheet->row_start);
    if (sheet->labels == NULL || sheet->row_start == NULL)
        return error_too_large(error, sheet->name);
    struct reader reader = {.sheet = sheet, .block = block, .error = error};
    const bool ok = read_rows(&reader);
    free(reader.row);
    return ok;
}
