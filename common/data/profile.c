/* What a site tells the coordinator about its selected columns. */
#include <stdlib.h>

#include "base/memory.h"
#include "base/text.h"
#include "data/choice.h"
#include "data/schema.h"

enum {
    MAX_NUMERIC_CLASSES = 20
};

struct profiler {
    const struct table *table;
    const struct sheet *sheet;
    const Dg__Selection *selection;
    Dg__Profile *profile;
    struct arena *arena, scratch;
    struct error *error;
    bool impute;
    bool *dropped; /* for each row */
};

static bool refuse_cell(const struct profiler *p, size_t row, size_t column)
{
    static const char *const problems[] = {
        [CELL_AMOUNT] = "this is not a plain number; remove units and symbols, set `decimal` (for "
                        "separators) or `text_columns` for this node, or leave the column out "
                        "with --exclude",
        [CELL_DATE] = "this is a date or a time, which cannot be fitted as it is; leave the "
                      "column out with --exclude, or turn it into a number",
        [CELL_INFINITE] = "this number is infinite or too large; correct it, or leave the cell "
                          "empty if it is missing",
    };
    const enum cell_kind kind = cell_kind(table_cell(p->table, row, column));
    if (kind == CELL_EXCESS)
        error_set(p->error, ERROR_INPUT,
                  "the text is over the limit of %d distinct values of %d bytes each; leave the "
                  "column out with --exclude",
                  TABLE_MAX_LEVELS, TABLE_MAX_TEXT_BYTES);
    else
        error_set(p->error, ERROR_INPUT, "%s", problems[kind]);
    return table_blame(p->table, row, column, p->error);
}

static bool refuse_mixture(const struct profiler *p, size_t text_row, size_t number_row,
                           const Dg__ColumnProfile *column)
{
    const double cell = table_cell(p->table, text_row, column->position);
    const bool stray_text = column->texts <= column->numbers;
    if (stray_text)
        error_set(p->error, ERROR_INPUT,
                  "'%s' is not a number, as the rest of the column is; correct it, list the column "
                  "in `text_columns` for this node, or leave it out with --exclude",
                  p->sheet->columns[column->position].levels->values[cell_level(cell)]);
    else
        error_set(p->error, ERROR_INPUT,
                  "this is a number, but line %zu has text; correct it, list the column in "
                  "`text_columns` for this node, or leave it out with --exclude",
                  table_line(p->table, text_row));
    return table_blame(p->table, stray_text ? text_row : number_row, column->position, p->error);
}

/* Counts a column's cells by kind, refuses bad ones, and marks the rows that it costs. */
static bool count_cells(struct profiler *p, Dg__ColumnProfile *column, bool drops)
{
    if (!p->sheet->columns[column->position].irregular) {
        column->numbers = p->table->rows;
        return true;
    }
    size_t text_row = 0, number_row = 0;
    for (size_t i = 0; i < p->table->rows; i++) {
        const enum cell_kind kind = cell_kind(table_cell(p->table, i, column->position));
        if (kind == CELL_NUMBER) {
            number_row = column->numbers++ == 0 ? i : number_row;
        } else if (kind == CELL_TEXT) {
            text_row = column->texts++ == 0 ? i : text_row;
        } else if (kind == CELL_MISSING) {
            column->missing++;
            p->dropped[i] |= drops;
        } else {
            return refuse_cell(p, i, column->position);
        }
    }
    if (column->texts > 0)
        column->first_text_line = table_line(p->table, text_row);
    return column->texts == 0 || column->numbers == 0 ||
           refuse_mixture(p, text_row, number_row, column);
}

/* A row with no weight, or a weight of 0, takes no part in the run. */
static bool check_weights(struct profiler *p)
{
    const Dg__ColumnProfile *column = p->profile->weights;
    for (size_t i = 0; column != NULL && i < p->table->rows; i++) {
        const double cell = table_cell(p->table, i, column->position);
        if (cell_kind(cell) != CELL_MISSING && !(cell_kind(cell) == CELL_NUMBER && cell >= 0)) {
            error_set(p->error, ERROR_INPUT,
                      "a row's weight must be a finite number of 0 or more; correct it, or leave "
                      "the cell empty to drop the row");
            return table_blame(p->table, i, column->position, p->error);
        }
        p->dropped[i] |= !(cell > 0);
    }
    return true;
}

static bool check_counts(const struct profiler *p)
{
    const size_t position = p->profile->target->position;
    for (size_t i = 0; p->selection->counts && i < p->table->rows; i++) {
        if (table_cell(p->table, i, position) < 0) {
            error_set(p->error, ERROR_INPUT,
                      "the target is negative, but the poisson loss fits counts; correct it, or "
                      "choose another --loss");
            return table_blame(p->table, i, position, p->error);
        }
    }
    return true;
}

static void add_level(struct profiler *p, Dg__ColumnProfile *column, const char *value, size_t rows)
{
    Dg__Level *level = MESSAGE(p->arena, level);
    level->value = arena_string(p->arena, value);
    level->rows = rows;
    column->levels[column->n_levels++] = level;
}

static void summarise_text(struct profiler *p, Dg__ColumnProfile *column)
{
    const struct levels *levels = p->sheet->columns[column->position].levels;
    size_t rows[TABLE_MAX_LEVELS] = {0}, distinct = 0;
    for (size_t i = 0; i < p->table->rows; i++) {
        const double cell = table_cell(p->table, i, column->position);
        if (!p->dropped[i] && cell_kind(cell) == CELL_TEXT) {
            distinct += rows[cell_level(cell)]++ == 0;
            column->present++;
        }
    }
    column->levels = ARENA_NEW(p->arena, Dg__Level *, distinct);
    for (size_t j = 0; j < levels->count; j++)
        if (rows[j] > 0)
            add_level(p, column, levels->values[j], rows[j]);
}

/* Row by row, since that is how the cells lie. */
static void sum_features(struct profiler *p)
{
    const Dg__Profile *profile = p->profile;
    long double *sums = ARENA_NEW(&p->scratch, long double, profile->n_features);
    for (size_t i = 0; i < p->table->rows; i++) {
        for (size_t j = 0; j < profile->n_features && !p->dropped[i]; j++) {
            const double cell = table_cell(p->table, i, profile->features[j]->position);
            if (!isnan(cell)) {
                sums[j] += cell;
                profile->features[j]->present++;
            }
        }
    }
    for (size_t j = 0; j < profile->n_features; j++)
        profile->features[j]->sum = (double)sums[j];
}

/* A numeric target's values are told only while they can be classes. */
static void summarise_classes(struct profiler *p, Dg__ColumnProfile *target)
{
    const bool wanted = p->selection->target_kind == DG__TARGET_KIND__TARGET_BINARY ||
                        *p->selection->positive != '\0';
    const size_t limit = p->selection->target_kind == DG__TARGET_KIND__TARGET_NUMBER ? 0
                         : p->selection->target_kind == DG__TARGET_KIND__TARGET_CLASSES
                             ? SCHEMA_MAX_CLASSES
                         : wanted ? MAX_NUMERIC_CLASSES
                                  : 2;
    double values[SCHEMA_MAX_CLASSES];
    size_t rows[SCHEMA_MAX_CLASSES] = {0}, count = 0;
    target->present = p->profile->kept;
    for (size_t i = 0; i < p->table->rows; i++) {
        if (p->dropped[i])
            continue;
        const double value = table_cell(p->table, i, target->position);
        size_t j = 0;
        while (j < count && values[j] != value)
            j++;
        if (j == limit) {
            target->many = true;
            return;
        }
        values[j] = value == 0 ? 0 : value; /* -0 is 0 */
        count += rows[j]++ == 0;
    }
    target->levels = ARENA_NEW(p->arena, Dg__Level *, count);
    for (size_t j = 0; j < count; j++) {
        char text[TEXT_NUMBER_BYTES];
        add_level(p, target, text_from_double(values[j], text), rows[j]);
    }
}

static void count_positives(struct profiler *p)
{
    const struct list positive = list_parse(p->selection->positive, &p->scratch);
    Dg__Profile *profile = p->profile;
    profile->n_positives = positive.count;
    profile->positives = ARENA_NEW(p->arena, uint64_t, positive.count);
    for (size_t j = 0; j < positive.count && profile->target->many; j++) {
        double label;
        if (!text_to_double(positive.items[j], &label))
            continue;
        for (size_t i = 0; i < p->table->rows; i++)
            profile->positives[j] +=
                !p->dropped[i] && table_cell(p->table, i, profile->target->position) == label;
    }
}

static void sum_indices(struct profiler *p, const bool *selected, size_t end)
{
    long double *sums = NEW(long double, end);
    uint64_t *missing = NEW(uint64_t, end);
    size_t used = 0;
    for (size_t i = 0; i < p->table->rows; i++) {
        const struct entries row = table_entries(p->table, i);
        for (size_t k = 0; k < row.count && !p->dropped[i]; k++) {
            const uint32_t index = entries_index(&row, k);
            missing[index] += isnan(row.values[k]) != 0;
            sums[index] += isnan(row.values[k]) ? 0 : row.values[k];
        }
        used += row.count;
    }
    p->profile->sums = ARENA_NEW(p->arena, Dg__IndexSum *, MIN(used, end));
    for (size_t index = 0; index < end; index++) {
        if (!selected[index] || (sums[index] == 0 && missing[index] == 0))
            continue;
        Dg__IndexSum *sum = MESSAGE(p->arena, index_sum);
        sum->index = (uint32_t)index;
        sum->sum = (double)sums[index];
        sum->missing = missing[index];
        p->profile->sums[p->profile->n_sums++] = sum;
    }
    free(sums);
    free(missing);
}

static bool profile_indices(struct profiler *p)
{
    p->profile->index_zero = p->sheet->first_index == 0;
    p->profile->last_index = p->sheet->last_index;
    if (!p->impute && !p->sheet->has_gaps)
        return true;
    const size_t end = (size_t)p->sheet->last_index + 1;
    bool *selected = selection_indices(p->selection, end, p->error);
    if (selected == NULL)
        return false;
    if (p->impute)
        sum_indices(p, selected, end);
    for (size_t i = 0; i < p->table->rows && !p->impute; i++) {
        const struct entries row = table_entries(p->table, i);
        for (size_t k = 0; k < row.count; k++)
            p->dropped[i] |= isnan(row.values[k]) && selected[entries_index(&row, k)];
    }
    free(selected);
    return true;
}

static bool profile_rows(struct profiler *p)
{
    Dg__Profile *profile = p->profile;
    if (!count_cells(p, profile->target, true) || !check_counts(p) || !check_weights(p) ||
        (p->sheet->libsvm && !profile_indices(p)))
        return false;
    for (size_t j = 0; j < profile->n_features; j++)
        if (!count_cells(p, profile->features[j], !p->impute))
            return false;
    for (size_t i = 0; i < p->table->rows; i++)
        profile->kept += !p->dropped[i];
    if (p->impute)
        sum_features(p);
    for (size_t j = 0; j < profile->n_features; j++)
        if (profile->features[j]->texts > 0)
            summarise_text(p, profile->features[j]);
    if (profile->target->texts > 0)
        summarise_text(p, profile->target);
    else
        summarise_classes(p, profile->target);
    count_positives(p);
    return true;
}

static void describe_file(Dg__Profile *profile, const struct sheet *sheet, struct notes *notes)
{
    profile->file = arena_string(notes->arena, sheet->name);
    profile->layout = sheet_layout(sheet);
    profile->match_case = sheet->match_case;
    profile->repeated_names = sheet->repeated_names;
    profile->n_header = sheet->names.count;
    profile->header = ARENA_NEW(notes->arena, char *, sheet->names.count);
    for (size_t i = 0; i < sheet->names.count; i++)
        profile->header[i] = arena_string(notes->arena, sheet->names.items[i]);
    sheet_add_notes(sheet, notes);
}

Dg__Profile *table_profile(const struct table *table, const Dg__Selection *selection,
                           struct arena *arena, struct error *error)
{
    if (!selection_validate(selection, error))
        return NULL;
    Dg__Profile *profile = MESSAGE(arena, profile);
    profile->rows = table->rows;
    if (table->rows == 0)
        return profile;
    struct notes notes = {.arena = arena};
    struct profiler p = {.table = table,
                         .sheet = table->sheet,
                         .selection = selection,
                         .profile = profile,
                         .arena = arena,
                         .error = error,
                         .impute = selection->missing == DG__MISSING_RULE__MISSING_MEAN,
                         .dropped = calloc(table->rows, sizeof(bool))};
    describe_file(profile, table->sheet, &notes);
    const bool ok = p.dropped != NULL ? choose_columns(table, selection, profile, &notes, error) &&
                                            profile_rows(&p)
                                      : error_too_large(error, table->sheet->name);
    profile->notes = notes.lines;
    profile->n_notes = notes.count;
    free(p.dropped);
    arena_free(&p.scratch);
    return ok ? profile : NULL;
}
