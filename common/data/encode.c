/* Turns a site's table into numbers by the cluster's schema. */
#include <stdlib.h>

#include "base/memory.h"
#include "base/text.h"
#include "data/draft.h"
#include "data/schema.h"
#include "data/sheet.h"

enum {
    SCATTER_MIN_CELLS = 1 << 19, /* below which a copy is small, and faster to read */
};

/* A column of the schema, found in this table. */
struct binding {
    const Dg__Column *column;
    size_t position;
    uint16_t *codes; /* for each of the table's levels: its code + 1, once it has been looked up */
};

struct encoder {
    struct table *table;
    const struct sheet *sheet;
    const Dg__Schema *schema;
    struct draft *draft;
    struct binding target, weights, *features;
    double *positives, *classes; /* of a numeric target */
    struct arena scratch;
    struct error *error;
};

static bool refuse_cell(const struct encoder *e, size_t row, const struct binding *binding)
{
    error_set(e->error, ERROR_INPUT,
              "this value is not of the kind, or among the values, that the run agreed on; if the "
              "file has changed, start a new run");
    return table_blame(e->table, row, binding->position, e->error);
}

static bool bind_column(struct encoder *e, const Dg__Column *column, struct binding *binding)
{
    const struct sheet *sheet = e->sheet;
    *binding = (struct binding){column, sheet->libsvm ? 0 : column->position, NULL};
    const bool found = e->schema->layout == DG__LAYOUT__LAYOUT_NAMED
                           ? names_find(&sheet->names, column->name, &binding->position)
                           : binding->position < sheet->names.count;
    if (!found)
        return error_input(e->error, "%s: has no column '%s', which the model uses; add it",
                           sheet->name, column->name);
    const struct levels *levels = sheet->columns[binding->position].levels;
    binding->codes = ARENA_NEW(&e->scratch, uint16_t, levels != NULL ? levels->count : 0);
    return true;
}

static double *read_labels(struct encoder *e, char *const *labels, size_t count)
{
    double *values = ARENA_NEW(&e->scratch, double, count);
    for (size_t i = 0; i < count; i++)
        text_to_double(labels[i], &values[i]);
    return values;
}

static bool bind_all(struct encoder *e)
{
    const Dg__Schema *schema = e->schema;
    if (e->sheet->libsvm != (schema->layout == DG__LAYOUT__LAYOUT_LIBSVM))
        return error_input(e->error, "%s: is not in the model's format; give it as %s",
                           e->sheet->name, e->sheet->libsvm ? "a table" : "LIBSVM");
    if (schema->layout == DG__LAYOUT__LAYOUT_POSITIONAL && e->sheet->names.count != schema->columns)
        return error_input(e->error, "%s: has %zu columns where the model has %u; give it the same",
                           e->sheet->name, e->sheet->names.count, schema->columns);
    e->features = ARENA_NEW(&e->scratch, struct binding, schema->n_features);
    for (size_t j = 0; j < schema->n_features; j++)
        if (!bind_column(e, schema->features[j], &e->features[j]))
            return false;
    if (schema->weights != NULL && !bind_column(e, schema->weights, &e->weights))
        return false;
    e->positives = read_labels(e, schema->positive, schema->n_positive);
    e->classes = read_labels(e, schema->target->levels, schema->target->n_levels);
    return bind_column(e, schema->target, &e->target);
}

/* Where the text of a cell is among `labels`; `count` if it is not. */
static size_t find_text(const struct encoder *e, const struct binding *binding, double cell,
                        char *const *labels, size_t count)
{
    const char *text = e->sheet->columns[binding->position].levels->values[cell_level(cell)];
    size_t i = 0;
    while (i < count && !label_same(labels[i], text, e->schema->match_case))
        i++;
    return i;
}

static bool has_number(const double *labels, size_t count, double value)
{
    for (size_t i = 0; i < count; i++)
        if (labels[i] == value)
            return true;
    return false;
}

static bool encode_class(const struct encoder *e, size_t row, double cell, double *target)
{
    const Dg__Column *column = e->schema->target;
    size_t found = 0;
    if (column->text) {
        uint16_t *code = &e->target.codes[cell_level(cell)];
        if (*code == 0)
            *code =
                (uint16_t)(1 + find_text(e, &e->target, cell, column->levels, column->n_levels));
        found = *code - 1U;
    }
    while (!column->text && found < column->n_levels && e->classes[found] != cell)
        found++;
    *target = (double)found;
    return found < column->n_levels || refuse_cell(e, row, &e->target);
}

static double weight_cell(const struct encoder *e, size_t row)
{
    return e->schema->weights != NULL ? table_cell(e->table, row, e->weights.position) : 1;
}

static bool encode_weight(const struct encoder *e, size_t row)
{
    const double cell = weight_cell(e, row);
    if (e->draft->weights != NULL)
        e->draft->weights[e->draft->dataset.rows] = cell;
    return cell > 0 || refuse_cell(e, row, &e->weights);
}

static bool encode_target(const struct encoder *e, size_t row, double *target)
{
    const Dg__Schema *schema = e->schema;
    const Dg__Column *column = schema->target;
    const double cell = table_cell(e->table, row, e->target.position);
    if (cell_kind(cell) != (column->text ? CELL_TEXT : CELL_NUMBER))
        return refuse_cell(e, row, &e->target);
    if (schema->target_kind == DG__TARGET_KIND__TARGET_NUMBER) {
        *target = cell;
        return true;
    }
    if (schema->target_kind == DG__TARGET_KIND__TARGET_CLASSES)
        return encode_class(e, row, cell, target);
    const size_t classes = column->n_levels;
    if (!column->text) {
        *target = has_number(e->positives, schema->n_positive, cell);
        return classes == 0 || has_number(e->classes, classes, cell) ||
               refuse_cell(e, row, &e->target);
    }
    uint16_t *code = &e->target.codes[cell_level(cell)];
    if (*code == 0) {
        if (classes > 0 && find_text(e, &e->target, cell, column->levels, classes) == classes)
            return refuse_cell(e, row, &e->target);
        *code = 1 + (find_text(e, &e->target, cell, schema->positive, schema->n_positive) <
                     schema->n_positive);
    }
    *target = *code - 1;
    return true;
}

static bool encode_cells(const struct encoder *e, size_t row)
{
    size_t at = 0;
    for (const struct binding *b = e->features; b < e->features + e->schema->n_features; b++) {
        const Dg__Column *column = b->column;
        const double cell = table_cell(e->table, row, b->position);
        const enum cell_kind kind = cell_kind(cell);
        if (kind == CELL_MISSING) {
            for (size_t k = 0; k < column->n_fill; k++)
                draft_put(e->draft, at + k, column->fill[k]);
        } else if (kind != (column->text ? CELL_TEXT : CELL_NUMBER)) {
            return refuse_cell(e, row, b);
        } else if (kind == CELL_NUMBER) {
            draft_put(e->draft, at, cell);
        } else {
            uint16_t *code = &b->codes[cell_level(cell)];
            if (*code == 0)
                *code = (uint16_t)(1 + find_text(e, b, cell, column->levels, column->n_levels));
            if (*code > column->n_levels)
                return refuse_cell(e, row, b);
            if (*code > 1)
                draft_put(e->draft, at + *code - 2, 1);
        }
        at += column->text ? column->n_levels - 1 : 1;
    }
    return true;
}

static int compare_indices(const void *a, const void *b)
{
    const uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;
    return (left > right) - (left < right);
}

bool schema_find_index(const Dg__Schema *schema, uint32_t index, size_t *feature)
{
    if (schema->n_indices == 0) {
        *feature = index - schema->index_base;
        return true;
    }
    const uint32_t *found =
        bsearch(&index, schema->indices, schema->n_indices, sizeof index, compare_indices);
    *feature = found != NULL ? (size_t)(found - schema->indices) : 0;
    return found != NULL;
}

static bool encode_entries(const struct encoder *e, size_t row)
{
    const struct entries entries = table_entries(e->table, row);
    for (size_t k = 0, feature; k < entries.count; k++) {
        if (!schema_find_index(e->schema, entries_index(&entries, k), &feature))
            continue;
        if (isnan(entries.values[k]) && e->schema->n_fill == 0)
            return error_input(e->error,
                               "%s:%zu: a value is missing, and the run has no mean for it; if the "
                               "file has changed, start a new run",
                               e->sheet->name, table_line(e->table, row));
        draft_put(e->draft, feature,
                  isnan(entries.values[k]) ? e->schema->fill[feature] : entries.values[k]);
    }
    return true;
}

static bool is_dropped(const struct encoder *e, size_t row)
{
    if (cell_kind(table_cell(e->table, row, e->target.position)) == CELL_MISSING)
        return true;
    if (cell_kind(weight_cell(e, row)) == CELL_MISSING)
        return true;
    if (e->schema->impute)
        return false;
    for (size_t j = 0; j < e->schema->n_features; j++)
        if (cell_kind(table_cell(e->table, row, e->features[j].position)) == CELL_MISSING)
            return true;
    if (!e->sheet->has_gaps)
        return false;
    const struct entries entries = table_entries(e->table, row);
    for (size_t k = 0, feature; k < entries.count; k++)
        if (isnan(entries.values[k]) &&
            schema_find_index(e->schema, entries_index(&entries, k), &feature))
            return true;
    return false;
}

/* Points the dataset at the table's own values if they are what encoding would give. */
static bool share(struct encoder *e)
{
    const struct sheet *sheet = e->sheet;
    const Dg__Schema *schema = e->schema;
    struct dataset *dataset = &e->draft->dataset;
    for (size_t i = 0; i < e->table->rows && sheet->columns[e->target.position].irregular; i++)
        if (cell_kind(table_cell(e->table, i, e->target.position)) == CELL_MISSING)
            return false;
    for (size_t i = 0; i < e->table->rows && schema->weights != NULL; i++)
        if (!(weight_cell(e, i) > 0))
            return false;
    for (size_t j = 0; j < schema->n_features; j++)
        if (e->features[j].position != e->features[0].position + j || e->features[j].column->text ||
            sheet->columns[e->features[j].position].irregular)
            return false;
    if (sheet->libsvm && (sheet->has_gaps || schema->n_indices > 0 ||
                          (sheet->row_start == NULL && sheet->stride != schema->width)))
        return false;
    if (sheet->row_start != NULL) {
        dataset->values = sheet->values;
        dataset->indices = sheet->indices;
        dataset->row_start = sheet->row_start + e->table->first;
        dataset->index_base = schema->index_base;
    } else {
        dataset->values = sheet->values + e->table->first * sheet->stride +
                          (sheet->libsvm ? 0 : e->features[0].position);
        dataset->stride = sheet->stride;
    }
    e->draft->shared = table_retain(e->table);
    return true;
}

/* The next best thing, for a large table that is mostly features, none of which needs encoding:
 * the dataset lists the rows and the columns that it uses. */
static bool scatter(struct encoder *e)
{
    const struct sheet *sheet = e->sheet;
    const size_t width = e->schema->n_features;
    struct draft *draft = e->draft;
    if (sheet->libsvm || e->table->rows * width < SCATTER_MIN_CELLS || 2 * width < sheet->stride)
        return false;
    for (const struct binding *b = e->features; b < e->features + width; b++)
        if (b->column->text || (e->schema->impute && sheet->columns[b->position].irregular))
            return false;
    draft->dataset.row_map = draft->row_map = calloc(e->table->rows, sizeof *draft->row_map);
    if (draft->row_map == NULL)
        return false;
    draft->dataset.runs = draft->runs = NEW(struct column_run, width);
    for (size_t j = 0, count = 0; j < width; j++) {
        if (j == 0 || e->features[j].position != e->features[j - 1].position + 1)
            draft->runs[count++].first = (uint32_t)e->features[j].position;
        draft->runs[count - 1].count++;
    }
    draft->dataset.values = sheet->values + e->table->first * sheet->stride;
    draft->dataset.stride = sheet->stride;
    draft->shared = table_retain(e->table);
    return true;
}

static bool encode_features(const struct encoder *e, size_t row)
{
    if (e->draft->runs == NULL)
        return e->sheet->libsvm ? encode_entries(e, row) : encode_cells(e, row);
    for (const struct binding *b = e->features; b < e->features + e->schema->n_features; b++)
        if (cell_kind(table_cell(e->table, row, b->position)) != CELL_NUMBER)
            return refuse_cell(e, row, b);
    e->draft->row_map[e->draft->dataset.rows] = (uint32_t)row;
    return true;
}

/* Sparse when at most half of the encoded values can be other than zero. */
static bool make_room(struct encoder *e)
{
    const struct sheet *sheet = e->sheet;
    const size_t rows = e->table->rows, first = e->table->first;
    size_t entries = rows * (e->schema->impute ? e->schema->width : e->schema->n_features);
    if (sheet->libsvm)
        entries = sheet->row_start != NULL
                      ? sheet->row_start[first + rows] - sheet->row_start[first]
                      : rows * sheet->stride;
    return 2 * entries > rows * e->schema->width ? draft_make_dense(e->draft, rows)
                                                 : draft_make_sparse(e->draft, rows, entries);
}

static bool check_indices(const struct encoder *e)
{
    const Dg__Schema *schema = e->schema;
    const uint32_t last = schema->index_base + schema->width - 1;
    if (!e->sheet->libsvm || schema->n_indices > 0 ||
        (e->sheet->first_index >= schema->index_base && e->sheet->last_index <= last))
        return true;
    return error_input(e->error,
                       "%s: has indices outside the run's, %u to %u; if the file has changed, "
                       "start a new run",
                       e->sheet->name, schema->index_base, last);
}

static bool encode_rows(struct encoder *e)
{
    struct draft *draft = e->draft;
    draft->targets = sheet_allocate(e->table->rows, sizeof *draft->targets);
    if (e->schema->weights != NULL) {
        draft->weights = sheet_allocate(e->table->rows, sizeof *draft->weights);
        if (draft->weights == NULL)
            return error_too_large(e->error, e->sheet->name);
    }
    if (e->table->rows > 0 && (!bind_all(e) || !check_indices(e)))
        return false;
    const bool shared = e->table->rows > 0 && share(e);
    if (draft->targets == NULL ||
        !(shared || (e->table->rows > 0 ? scatter(e) || make_room(e) : draft_make_dense(draft, 0))))
        return error_too_large(e->error, e->sheet->name);
    for (size_t i = 0; i < e->table->rows; i++) {
        if (weight_cell(e, i) == 0)
            continue;
        if (!shared && is_dropped(e, i)) {
            draft->dataset.dropped++;
            continue;
        }
        double target = 0;
        if (!encode_target(e, i, &target) || !encode_weight(e, i) ||
            !(shared || encode_features(e, i)))
            return false;
        draft_end_row(draft, target);
    }
    return true;
}

const struct dataset *dataset_encode(struct table *table, const Dg__Schema *schema,
                                     struct error *error)
{
    if (!schema_validate(schema, error))
        return NULL;
    struct encoder e = {.table = table,
                        .sheet = table->sheet,
                        .schema = schema,
                        .draft = draft_create(schema->width),
                        .error = error};
    const bool ok = encode_rows(&e);
    arena_free(&e.scratch);
    if (ok)
        return draft_finish(e.draft);
    dataset_release(&e.draft->dataset);
    return NULL;
}
