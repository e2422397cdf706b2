/* Reads the rows of a delimited file. */
#include <stdlib.h>
#include <strings.h>

#include "base/memory.h"
#include "data/number.h"
#include "data/sheet.h"

enum {
    SURVEY_ROWS = 1000,
    SURVEY_CELLS = 1 << 20,
};

/* The second "a" becomes "a.2". */
static void rename_repeats(struct sheet *sheet)
{
    const struct names *names = &sheet->names;
    for (size_t i = 1, original = 0; i < names->count; i++) {
        char **name = &names->items[names->order[i]];
        if (**name == '\0' || label_compare(*name, names->items[names->order[original]]) != 0) {
            original = i;
            continue;
        }
        *name = arena_printf(&sheet->arena, "%s.%zu", *name, i - original + 1);
        sheet->repeated_names = true;
    }
    if (sheet->repeated_names)
        sheet->names = names_index(names->items, names->count, &sheet->arena);
}

static bool read_names(struct sheet *sheet, const struct dialect *dialect, struct error *error)
{
    struct arena *arena = &sheet->arena;
    char **items = ARENA_NEW(arena, char *, dialect->columns);
    struct fields fields = {dialect->header, dialect->options.delimiter, false};
    sheet->named = span_size(dialect->header) > 0;
    for (size_t i = 0; i < dialect->columns; i++) {
        struct field field;
        struct cell_text text = {.size = 0};
        if (sheet->named && fields_next(&fields, &field))
            cell_text_read(&text, &field);
        sheet->legacy_text |= text.legacy;
        items[i] = sheet->named ? arena_string(arena, text.bytes)
                                : arena_printf(arena, "column%zu", i + 1);
    }
    sheet->names = names_index(items, dialect->columns, arena);
    sheet->columns = ARENA_NEW(arena, struct column, dialect->columns);
    sheet->stride = dialect->columns;
    rename_repeats(sheet);

    const struct list texts = list_parse(dialect->options.text_columns, arena);
    for (size_t i = 0; i < texts.count && dialect->columns > 0; i++) {
        struct range range;
        if (!names_resolve(&sheet->names, texts.items[i], &range))
            return error_input(error, "%s: text_columns names '%s'; choose from %s", sheet->name,
                               texts.items[i], names_join(items, dialect->columns, arena));
        for (size_t j = range.first; j < range.end; j++)
            sheet->columns[j].as_text = true;
    }
    return true;
}

/* Takes the next field if it is a plain finite number, as nearly all are. */
static inline bool take_number(struct fields *fields, char decimal, double *cell)
{
    const char *const end = fields->rest.end;
    const char *stop = number_scan(fields->rest.at, end, decimal, cell);
    if (stop == NULL || (stop < end && *stop != fields->delimiter) || !isfinite(*cell))
        return false;
    fields->done = stop == end;
    fields->rest.at = stop + (stop < end);
    return true;
}

static bool read_row(struct sheet *sheet, const struct dialect *dialect, const struct record *row,
                     struct error *error)
{
    struct fields fields = {row->text, dialect->options.delimiter, false};
    /* Between commas, a decimal comma is always in quotes. */
    const char decimal =
        (char)(dialect->style.decimal == fields.delimiter ? '\n' : dialect->style.decimal);
    double *cells = sheet->values + sheet->rows * sheet->stride;
    struct field field;
    size_t count = 0;
    for (; count < sheet->stride; count++) {
        if (!sheet->columns[count].as_text && take_number(&fields, decimal, &cells[count]))
            continue;
        if (!fields_next(&fields, &field))
            break;
        if (!sheet_read_cell(sheet, count, &field, dialect->style, row->line, &cells[count], error))
            return false;
    }
    for (size_t seen = count; fields_next(&fields, &field);) {
        seen++;
        count = record_is_empty(field.text, 0) ? count : seen;
    }
    if (count == sheet->stride)
        return true;
    return error_input(error,
                       "%s:%zu: the row has %zu cell%s where the table has %zu columns; correct or "
                       "remove it, or set `delimiter` or `skip_lines` for this node",
                       sheet->name, row->line, count, count == 1 ? "" : "s", sheet->stride);
}

static bool read_rows(struct sheet *sheet, const struct block *block, struct error *error)
{
    if (!read_names(sheet, block->dialect, error))
        return false;
    sheet->values = sheet_allocate(block->rows, sheet->stride * sizeof(double));
    if (sheet->values == NULL)
        return error_too_large(error, sheet->name);
    struct cursor cursor = block->start;
    for (struct record row; sheet->rows < block->rows; sheet->rows++) {
        const enum step step = dialect_next_row(block->dialect, &cursor, &row, error);
        if (step != STEP_RECORD)
            return step == STEP_END;
        if (!sheet_note_line(sheet, row.line, error) ||
            !read_row(sheet, block->dialect, &row, error))
            return false;
        source_shed(block->dialect->source, cursor.rest.at);
    }
    return true;
}

bool name_looks_like_id(const char *name)
{
    const size_t size = strlen(name);
    if (size < 2 || strcasecmp(name + size - 2, "id") != 0)
        return false;
    return size == 2 || strchr("_ .-", name[size - 3]) != NULL ||
           (name[size - 2] == 'I' && name[size - 3] >= 'a' && name[size - 3] <= 'z');
}

static int compare_cells(const void *a, const void *b)
{
    const uint64_t left = *(const uint64_t *)a, right = *(const uint64_t *)b;
    return (left > right) - (left < right);
}

/* Words that hardly repeat, or whole numbers that hardly repeat under the name of an id. */
static bool is_identifier(const struct sheet *survey, size_t column)
{
    const bool named_id = name_looks_like_id(survey->names.items[column]);
    uint64_t cells[SURVEY_ROWS];
    size_t count = 0, present = 0, distinct = 0;
    for (size_t i = 0; i < survey->rows; i++) {
        const double cell = survey->values[i * survey->stride + column];
        present += cell_kind(cell) != CELL_MISSING;
        if (cell_kind(cell) == CELL_EXCESS)
            distinct++;
        else if (cell_kind(cell) == CELL_TEXT || (named_id && cell == floor(cell)))
            cells[count++] = cell_bits(cell);
    }
    qsort(cells, count, sizeof *cells, compare_cells);
    for (size_t i = 0; i < count; i++)
        distinct += i == 0 || cells[i] != cells[i - 1];
    return levels_look_like_ids(distinct, present) ||
           (named_id && present >= 3 && distinct == present);
}

static bool may_be_identifier(const struct sheet *sheet, size_t column)
{
    return !sheet->columns[column].as_text && (sheet->columns[column].levels != NULL ||
                                               name_looks_like_id(sheet->names.items[column]));
}

/* A short block makes any column look unique, so the file's first rows decide for all blocks. */
static void find_identifiers(struct sheet *sheet, const struct block *block)
{
    struct sheet *survey = NULL;
    for (size_t i = 0; i < sheet->stride; i++) {
        if (!may_be_identifier(sheet, i))
            continue;
        if (survey == NULL) {
            const size_t rows = MIN(SURVEY_ROWS, 20 + SURVEY_CELLS / sheet->stride);
            const struct block top = {block->dialect, block->dialect->body, rows};
            struct error ignored; /* the block that holds a bad row reports it */
            survey = sheet_create(sheet->name);
            read_rows(survey, &top, &ignored);
        }
        sheet->columns[i].identifier = is_identifier(survey, i);
    }
    if (survey != NULL)
        sheet_release(survey);
}

bool delimited_read(struct sheet *sheet, const struct block *block, struct error *error)
{
    if (!read_rows(sheet, block, error))
        return false;
    find_identifiers(sheet, block);
    return true;
}
