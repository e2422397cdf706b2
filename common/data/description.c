#include "data/description.h"

#include "base/memory.h"
#include "base/text.h"
#include "data/sheet.h"

static void count_cell(Dg__ColumnDescription *column, enum cell_kind kind,
                       const struct table *table, size_t row, struct arena *arena)
{
    static const char *const kinds[] = {
        [CELL_AMOUNT] = "a number with units or separators",
        [CELL_DATE] = "a date or a time",
        [CELL_INFINITE] = "an infinite number",
        [CELL_EXCESS] = "text over the limit of 256 distinct values of 255 bytes each",
    };
    _Static_assert(TABLE_MAX_LEVELS == 256 && TABLE_MAX_TEXT_BYTES == 255, "as stated above");
    if (kind == CELL_MISSING) {
        column->missing++;
    } else if (kind == CELL_NUMBER) {
        if (column->numbers++ == 0)
            column->number_line = table_line(table, row);
    } else if (kind == CELL_TEXT) {
        if (column->texts++ == 0)
            column->text_line = table_line(table, row);
    } else if (column->unusable++ == 0) {
        column->unusable_line = table_line(table, row);
        column->unusable_kind = arena_string(arena, kinds[kind]);
    }
}

static void tell_value(Dg__ColumnDescription *column, const char *value, size_t rows,
                       struct arena *arena)
{
    column->listed = true;
    column->rare += rows == 1;
    if (rows > 1)
        column->values[column->n_values++] = arena_string(arena, value);
}

static void tell_texts(Dg__ColumnDescription *column, const struct table *table, size_t position,
                       struct arena *arena)
{
    const struct levels *levels = table->sheet->columns[position].levels;
    size_t rows[TABLE_MAX_LEVELS] = {0};
    for (size_t i = 0; i < table->rows; i++) {
        const double cell = table_cell(table, i, position);
        if (cell_kind(cell) == CELL_TEXT)
            rows[cell_level(cell)]++;
    }
    column->values = ARENA_NEW(arena, char *, levels->count);
    for (size_t j = 0; j < levels->count; j++)
        tell_value(column, levels->values[j], rows[j], arena);
}

static void tell_two_classes(Dg__ColumnDescription *column, const struct table *table,
                             size_t position, struct arena *arena)
{
    double values[2] = {0};
    size_t rows[2] = {0};
    for (size_t i = 0; i < table->rows; i++) {
        const double cell = table_cell(table, i, position);
        if (isnan(cell))
            continue;
        const size_t j = rows[0] > 0 && values[0] != cell;
        if (rows[j]++ > 0 && values[j] != cell)
            return;
        values[j] = cell == 0 ? 0 : cell; /* -0 is 0 */
    }
    column->values = ARENA_NEW(arena, char *, 2);
    for (size_t j = 0; j < 2; j++) {
        char text[TEXT_NUMBER_BYTES];
        tell_value(column, text_from_double(values[j], text), rows[j], arena);
    }
}

static void tell_values(Dg__ColumnDescription *column, const struct table *table, size_t position,
                        struct arena *arena)
{
    if (!column->selected || column->identifier || column->unusable > 0 ||
        name_looks_like_id(column->name))
        return;
    if (column->texts > 0 && column->numbers == 0)
        tell_texts(column, table, position, arena);
    else if (column->target && column->texts == 0 && column->numbers > 0)
        tell_two_classes(column, table, position, arena);
}

static void mark_list(Dg__Description *out, const struct sheet *sheet, const char *text,
                      bool selected, struct notes *unknown)
{
    const struct list list = list_parse(text, unknown->arena);
    for (size_t i = 0; i < list.count; i++) {
        struct range range;
        if (!names_resolve(&sheet->names, list.items[i], &range)) {
            if (selected)
                notes_add(unknown, "%s", list.items[i]);
            continue;
        }
        for (size_t j = range.first; j < range.end; j++) {
            out->columns[j]->selected = selected;
            /* Numbers that are asked for are measurements. */
            out->columns[j]->identifier &= !selected || sheet->columns[j].levels != NULL;
        }
    }
}

static void mark_selection(Dg__Description *out, const struct sheet *sheet,
                           const Dg__Selection *selection, struct arena *arena)
{
    struct notes unknown = {.arena = arena};
    if (!sheet->libsvm)
        mark_list(out, sheet, selection->exclude, false, &unknown);
    struct range target = {out->n_columns - 1, out->n_columns};
    while (target.first > 0 && !out->columns[target.first]->selected)
        target.first--;
    const bool found =
        *selection->target == '\0' || names_resolve(&sheet->names, selection->target, &target);
    if (!sheet->libsvm && *selection->features != '\0') {
        for (size_t j = 0; j < out->n_columns; j++)
            out->columns[j]->selected = false;
        mark_list(out, sheet, selection->features, true, &unknown);
        mark_list(out, sheet, selection->exclude, false, &unknown);
    }
    if (found) {
        out->columns[target.first]->target = out->columns[target.first]->selected = true;
        out->columns[target.first]->identifier &= sheet->columns[target.first].levels != NULL;
    } else {
        notes_add(&unknown, "%s", selection->target);
    }
    out->unknown = unknown.lines;
    out->n_unknown = unknown.count;
}

static void describe_indices(Dg__Description *out, const struct table *table)
{
    out->index_zero = table->sheet->first_index == 0;
    out->last_index = table->sheet->last_index;
    for (size_t i = 0; i < table->rows && table->sheet->has_gaps; i++) {
        const struct entries row = table_entries(table, i);
        for (size_t k = 0; k < row.count; k++)
            out->missing_entries += isnan(row.values[k]) != 0;
    }
}

static void describe_columns(Dg__Description *out, const struct table *table,
                             const Dg__Selection *selection, struct arena *arena)
{
    const struct sheet *sheet = table->sheet;
    out->n_columns = sheet->names.count;
    out->columns = ARENA_NEW(arena, Dg__ColumnDescription *, out->n_columns);
    for (size_t j = 0; j < out->n_columns; j++) {
        Dg__ColumnDescription *column = out->columns[j] = MESSAGE(arena, column_description);
        column->name = arena_string(arena, sheet->names.items[j]);
        column->selected = *column->name != '\0';
        column->identifier = sheet->columns[j].identifier;
    }
    for (size_t i = 0; i < table->rows; i++)
        for (size_t j = 0; j < out->n_columns; j++)
            count_cell(out->columns[j], cell_kind(table_cell(table, i, j)), table, i, arena);
    mark_selection(out, sheet, selection, arena);
    for (size_t j = 0; j < out->n_columns; j++)
        tell_values(out->columns[j], table, j, arena);
}

Dg__Description *table_describe(const struct table *table, const Dg__Selection *selection,
                                struct arena *arena, struct error *error)
{
    if (!selection_validate(selection, error))
        return NULL;
    const struct sheet *sheet = table->sheet;
    Dg__Description *out = MESSAGE(arena, description);
    out->rows = table->rows;
    out->file = arena_string(arena, sheet->name);
    if (table->rows == 0 || sheet->names.count == 0)
        return out;
    out->layout = sheet_layout(sheet);
    out->format = arena_string(arena, sheet->format);
    out->match_case = sheet->match_case;
    struct notes notes = {.arena = arena};
    sheet_add_notes(sheet, &notes);
    out->notes = notes.lines;
    out->n_notes = notes.count;
    describe_columns(out, table, selection, arena);
    if (sheet->libsvm)
        describe_indices(out, table);
    return out;
}
