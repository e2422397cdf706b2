#include "data/sheet.h"

#include <stdlib.h>
#include <sys/mman.h>

#include "base/memory.h"

struct sheet *sheet_create(const char *name)
{
    struct sheet *sheet = NEW(struct sheet, 1);
    atomic_init(&sheet->references, 1);
    sheet->name = arena_string(&sheet->arena, name);
    return sheet;
}

void sheet_release(struct sheet *sheet)
{
    if (atomic_fetch_sub(&sheet->references, 1) != 1)
        return;
    for (size_t i = 0; sheet->columns != NULL && i < sheet->names.count; i++) {
        struct levels *levels = sheet->columns[i].levels;
        for (size_t j = 0; levels != NULL && j < levels->count; j++)
            free(levels->values[j]);
        free(levels);
    }
    free(sheet->values);
    free(sheet->row_start);
    free(sheet->indices);
    free(sheet->labels);
    free(sheet->runs);
    arena_free(&sheet->arena);
    free(sheet);
}

void *sheet_allocate(size_t rows, size_t row_bytes)
{
    const size_t huge_bytes = 2 << 20;
    char *block = calloc(MAX(rows, 1), MAX(row_bytes, 1));
    /* Page faults are otherwise a third of the time that loading takes. */
    if (block != NULL && rows * row_bytes >= 4 * huge_bytes) {
        const size_t lead = -(uintptr_t)block % huge_bytes;
        madvise(block + lead, (rows * row_bytes - lead) / huge_bytes * huge_bytes, MADV_HUGEPAGE);
    }
    return block;
}

bool sheet_note_line(struct sheet *sheet, size_t line, struct error *error)
{
    const size_t count = sheet->run_count;
    if (count > 0 && line - sheet->runs[count - 1].line == sheet->rows - sheet->runs[count - 1].row)
        return true;
    if ((count & (count - 1)) == 0) { /* full at 0 and at each power of two */
        struct line_run *runs = reallocarray(sheet->runs, MAX(2 * count, 1), sizeof *runs);
        if (runs == NULL)
            return error_too_large(error, sheet->name);
        sheet->runs = runs;
    }
    sheet->runs[sheet->run_count++] = (struct line_run){sheet->rows, line};
    return true;
}

size_t table_line(const struct table *table, size_t row)
{
    const struct line_run *runs = table->sheet->runs;
    row += table->first;
    size_t low = 0;
    for (size_t high = table->sheet->run_count; high - low > 1;) {
        const size_t middle = (low + high) / 2;
        if (runs[middle].row <= row)
            low = middle;
        else
            high = middle;
    }
    return runs[low].line + row - runs[low].row;
}

bool table_blame(const struct table *table, size_t row, size_t column, struct error *error)
{
    const struct sheet *sheet = table->sheet;
    if (sheet->named)
        error_prefix(error, "column %zu ('%s')", column + 1, sheet->names.items[column]);
    else if (sheet->libsvm)
        error_prefix(error, "the label");
    else
        error_prefix(error, "column %zu", column + 1);
    error_prefix(error, "%s:%zu", sheet->name, table_line(table, row));
    return false;
}

struct entries table_entries(const struct table *table, size_t row)
{
    const struct sheet *sheet = table->sheet;
    row += table->first;
    if (sheet->row_start == NULL)
        return (struct entries){sheet->values + row * sheet->stride, NULL, sheet->first_index,
                                sheet->stride};
    const size_t start = sheet->row_start[row];
    return (struct entries){sheet->values + start, sheet->indices + start, 0,
                            sheet->row_start[row + 1] - start};
}

/* False when memory runs out. */
static bool intern(struct column *column, const struct cell_text *text, double *cell)
{
    if (column->levels == NULL)
        column->levels = calloc(1, sizeof *column->levels);
    struct levels *levels = column->levels;
    if (levels == NULL)
        return false;
    size_t slot = cell_text_hash(text) % COUNT_OF(levels->slots);
    while (levels->slots[slot] != 0 &&
           strcmp(levels->values[levels->slots[slot] - 1], text->bytes) != 0)
        slot = (slot + 1) % COUNT_OF(levels->slots);
    if (levels->slots[slot] == 0) {
        if (levels->count == TABLE_MAX_LEVELS) {
            *cell = cell_box(CELL_EXCESS, 0);
            return true;
        }
        levels->values[levels->count] = strdup(text->bytes);
        if (levels->values[levels->count] == NULL)
            return false;
        levels->slots[slot] = (uint16_t)++levels->count;
    }
    *cell = cell_box(CELL_TEXT, levels->slots[slot] - 1U);
    return true;
}

bool sheet_read_cell(struct sheet *sheet, size_t column, const struct field *field,
                     struct number_style style, size_t line, double *cell, struct error *error)
{
    struct cell_text text;
    cell_text_read(&text, field);
    if (text.binary)
        return error_input(error, "%s:%zu: column %zu holds a NUL byte; export the file again",
                           sheet->name, line, column + 1);
    if (field->broken)
        return error_input(error,
                           "%s:%zu: column %zu has text after its closing quote; write a quote "
                           "inside quotes as two",
                           sheet->name, line, column + 1);
    enum cell_kind kind = cell_classify(&text, style, cell);
    if (sheet->columns[column].as_text && kind != CELL_MISSING && kind != CELL_EXCESS)
        kind = CELL_TEXT;
    if (kind == CELL_NUMBER)
        return true;
    sheet->columns[column].irregular = true;
    sheet->legacy_text |= text.legacy;
    *cell = cell_box(kind, 0);
    return kind != CELL_TEXT || intern(&sheet->columns[column], &text, cell) ||
           error_too_large(error, sheet->name);
}

Dg__Layout sheet_layout(const struct sheet *sheet)
{
    return sheet->libsvm  ? DG__LAYOUT__LAYOUT_LIBSVM
           : sheet->named ? DG__LAYOUT__LAYOUT_NAMED
                          : DG__LAYOUT__LAYOUT_POSITIONAL;
}

void sheet_add_notes(const struct sheet *sheet, struct notes *notes)
{
    if (sheet->title_lines > 0)
        notes_add(notes, "%s: passed over %zu title line%s above the table", sheet->name,
                  sheet->title_lines, sheet->title_lines == 1 ? "" : "s");
    if (sheet->empty_tail)
        notes_add(notes, "%s: the rows end in an empty cell, so column %zu counts as the last",
                  sheet->name, sheet->names.count);
    if (sheet->legacy_text)
        notes_add(notes,
                  "%s: is not UTF-8, and was read as Windows-1252; if that is wrong, set "
                  "`encoding` for this node",
                  sheet->name);
    if (sheet->repeated_names)
        notes_add(notes, "%s: some columns share a name; the later ones end in .2, .3 and so on",
                  sheet->name);
}
