#include "predict/predictor.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/text.h"
#include "data/schema.h"
#include "data/sheet.h"

enum {
    MOST_COLUMN_WARNINGS = 20
};

struct tally {
    size_t count, first_line;
};

/* The labels that one column of the table may hold. */
struct lookup {
    char *const *labels;
    size_t count, position;
    double *numbers; /* each label's value, or NaN */
    uint16_t *codes; /* for each of the table's levels: its label's place + 1, once looked up */
    struct tally unseen;
};

struct predictor {
    const struct model *model;
    const Dg__Schema *schema;
    const struct table *table;
    const struct sheet *sheet;
    struct match match;
    struct lookup *features, classes, positives;
    double *margins;
    size_t line;
    bool gap; /* the present row lacks a value that has no mean */
    struct tally filled, incomplete, overflowing, foreign, bad_targets, bad_weights;
    struct notes *warnings;
};

static void tally(const struct predictor *p, struct tally *kind)
{
    if (kind->count++ == 0)
        kind->first_line = p->line;
}

static struct lookup lookup_create(const struct predictor *p, size_t position, char *const *labels,
                                   size_t count)
{
    struct arena *arena = p->warnings->arena;
    const struct levels *levels = p->sheet->columns[position].levels;
    const struct lookup lookup = {
        .labels = labels,
        .count = count,
        .position = position,
        .numbers = ARENA_NEW(arena, double, count),
        .codes = ARENA_NEW(arena, uint16_t, levels != NULL ? levels->count : 0)};
    for (size_t i = 0; i < count; i++)
        if (!text_to_double(labels[i], &lookup.numbers[i]))
            lookup.numbers[i] = NAN;
    return lookup;
}

/* The place of a cell among the labels, their count if it is none of them, or SIZE_MAX if there is
 * no telling. Codes such as "07" were text in training, and may have been read as numbers here. */
static size_t lookup_find(const struct predictor *p, const struct lookup *lookup, double cell)
{
    if (cell_kind(cell) == CELL_NUMBER) {
        size_t found = lookup->count;
        for (size_t i = 0; i < lookup->count; i++)
            if (lookup->numbers[i] == cell)
                found = found == lookup->count ? i : SIZE_MAX;
        return found;
    }
    if (cell_kind(cell) != CELL_TEXT)
        return SIZE_MAX;
    uint16_t *code = &lookup->codes[cell_level(cell)];
    if (*code == 0) {
        const char *text = p->sheet->columns[lookup->position].levels->values[cell_level(cell)];
        size_t i = 0;
        while (i < lookup->count && !label_same(lookup->labels[i], text, p->schema->match_case))
            i++;
        *code = (uint16_t)(i + 1);
    }
    return *code - 1U;
}

struct predictor *predictor_create(const struct model *model, const struct table *table,
                                   enum index_base base, struct notes *warnings,
                                   struct error *error)
{
    const Dg__Schema *schema = model->schema;
    struct predictor *p = ARENA_NEW(warnings->arena, struct predictor, 1);
    *p = (struct predictor){.model = model,
                            .schema = schema,
                            .table = table,
                            .sheet = table->sheet,
                            .margins = ARENA_NEW(warnings->arena, double, model->outputs),
                            .features =
                                ARENA_NEW(warnings->arena, struct lookup, schema->n_features),
                            .warnings = warnings};
    if (table->rows == 0)
        return p;
    if (!match_table(&p->match, table, schema, base, warnings, error))
        return NULL;
    for (size_t j = 0; j < schema->n_features; j++)
        p->features[j] = lookup_create(p, p->match.features[j], schema->features[j]->levels,
                                       schema->features[j]->n_levels);
    if (p->match.target != MATCH_ABSENT) {
        const Dg__Column *target = schema->target;
        p->classes = lookup_create(p, p->match.target, target->levels, target->n_levels);
        p->positives = lookup_create(p, p->match.target, schema->positive, schema->n_positive);
    }
    return p;
}

static void add_feature(struct predictor *p, size_t feature, double value)
{
    for (size_t k = 0; k < p->model->outputs; k++)
        p->margins[k] += value * p->model->weights[k * p->schema->width + feature];
}

/* Stands in for a missing cell, which becomes `count` features from `first` on. */
static void add_means(struct predictor *p, size_t first, const double *means, size_t count)
{
    p->gap |= means == NULL;
    if (means == NULL)
        return;
    tally(p, &p->filled);
    for (size_t k = 0; k < count; k++)
        add_feature(p, first + k, means[k]);
}

static bool add_level(struct predictor *p, struct lookup *lookup, size_t first, double cell)
{
    const size_t level = lookup_find(p, lookup, cell);
    if (level == lookup->count)
        tally(p, &lookup->unseen);
    else if (level > 0 && level != SIZE_MAX)
        add_feature(p, first + level - 1, 1);
    return level != SIZE_MAX;
}

static bool refuse_cell(const struct predictor *p, size_t row, size_t feature, struct error *error)
{
    const size_t position = p->match.features[feature];
    if (!p->schema->features[feature]->text)
        error_set(error, ERROR_INPUT,
                  "the model needs a finite number here; correct it, leave the cell empty, or set "
                  "`decimal`");
    else if (cell_kind(table_cell(p->table, row, position)) == CELL_EXCESS)
        error_set(error, ERROR_INPUT,
                  "the text is over the limit of %d distinct values of %d bytes each; split the "
                  "file, or empty the cells that training never saw",
                  TABLE_MAX_LEVELS, TABLE_MAX_TEXT_BYTES);
    else
        error_set(error, ERROR_INPUT,
                  "the model needs text here; correct it, or list the column in `text_columns`");
    return table_blame(p->table, row, position, error);
}

static bool add_cells(struct predictor *p, size_t row, struct error *error)
{
    static const double no_means[1];
    for (size_t j = 0, first = 0; j < p->schema->n_features; j++) {
        const Dg__Column *column = p->schema->features[j];
        const size_t width = column->text ? column->n_levels - 1 : 1;
        const double cell = table_cell(p->table, row, p->match.features[j]);
        if (cell_kind(cell) == CELL_MISSING)
            add_means(p, first,
                      !p->schema->impute ? NULL
                      : width > 0        ? column->fill
                                         : no_means,
                      width);
        else if (!column->text && cell_kind(cell) == CELL_NUMBER)
            add_feature(p, first, cell);
        else if (!column->text || !add_level(p, &p->features[j], first, cell))
            return refuse_cell(p, row, j, error);
        first += width;
    }
    return true;
}

static void add_entries(struct predictor *p, size_t row)
{
    const Dg__Schema *schema = p->schema;
    const struct entries entries = table_entries(p->table, row);
    for (size_t k = 0, feature; k < entries.count; k++) {
        const uint32_t index = entries_index(&entries, k) + (uint32_t)p->match.index_shift;
        const double value = entries.values[k];
        if (value == 0 || !schema_find_index(schema, index, &feature))
            continue;
        if (feature >= schema->width)
            tally(p, &p->foreign);
        else if (isnan(value))
            add_means(p, feature, schema->n_fill > 0 ? &schema->fill[feature] : NULL, 1);
        else
            add_feature(p, feature, value);
    }
}

/* NaN for a cell that the model could not have been fitted to. */
static double decode_target(const struct predictor *p, double cell)
{
    if (p->model->classes == 0)
        return p->model->response == RESPONSE_COUNT && cell < 0 ? NAN : cell;
    const size_t class = lookup_find(p, &p->classes, cell);
    if (p->classes.count > 0 ? class >= p->classes.count
                             : class == SIZE_MAX || (!p->schema->target->text && isnan(cell)))
        return NAN;
    if (p->model->response == RESPONSE_SOFTMAX)
        return (double)class;
    return lookup_find(p, &p->positives, cell) != p->positives.count;
}

static void read_target(struct predictor *p, size_t row, struct prediction *prediction)
{
    if (p->match.target == MATCH_ABSENT)
        return;
    const double cell = table_cell(p->table, row, p->match.target);
    if (cell_kind(cell) == CELL_MISSING)
        return;
    if (p->match.weight != MATCH_ABSENT)
        prediction->weight = table_cell(p->table, row, p->match.weight);
    if (!(prediction->weight >= 0)) {
        tally(p, &p->bad_weights);
        return;
    }
    prediction->target = decode_target(p, cell);
    if (isnan(prediction->target))
        tally(p, &p->bad_targets);
}

static bool is_finite(const struct predictor *p)
{
    for (size_t k = 0; k < p->model->outputs; k++)
        if (!isfinite(p->margins[k]))
            return false;
    return isfinite(model_mean(p->model, p->margins));
}

bool predictor_apply(struct predictor *p, size_t row, struct prediction *prediction,
                     struct error *error)
{
    p->line = table_line(p->table, row);
    p->gap = false;
    *prediction = (struct prediction){.line = p->line, .target = NAN, .weight = 1};
    memcpy(p->margins, p->model->intercepts, p->model->outputs * sizeof *p->margins);
    if (p->sheet->libsvm)
        add_entries(p, row);
    else if (!add_cells(p, row, error))
        return false;
    if (p->gap || !is_finite(p)) {
        tally(p, p->gap ? &p->incomplete : &p->overflowing);
        return true;
    }
    prediction->margins = p->margins;
    read_target(p, row, prediction);
    return true;
}

static void warn(const struct predictor *p, struct tally kind, const char *unit, const char *what)
{
    if (kind.count > 0)
        notes_add(p->warnings, "%s: %zu %s%s %s (%sline %zu)", p->sheet->name, kind.count, unit,
                  kind.count == 1 ? "" : "s", what, kind.count == 1 ? "" : "first on ",
                  kind.first_line);
}

void predictor_warn(const struct predictor *p)
{
    struct arena *arena = p->warnings->arena;
    size_t columns = 0;
    for (size_t j = 0; j < p->schema->n_features; j++) {
        const Dg__Column *column = p->schema->features[j];
        if (p->features[j].unseen.count > 0 && columns++ < MOST_COLUMN_WARNINGS)
            warn(p, p->features[j].unseen, "value",
                 arena_printf(arena, "of '%s' that training never saw, taken as the baseline '%s'",
                              column->name, column->levels[0]));
    }
    if (columns > MOST_COLUMN_WARNINGS)
        notes_add(p->warnings, "%s: %zu more columns have values that training never saw",
                  p->sheet->name, columns - MOST_COLUMN_WARNINGS);
    if (p->schema->weights != NULL && p->table->rows > 0 && p->match.target != MATCH_ABSENT &&
        p->match.weight == MATCH_ABSENT)
        notes_add(p->warnings, "%s: has no column '%s', so each row has weight 1 in the scores",
                  p->sheet->name, p->schema->weights->name);
    warn(p, p->foreign, "value", "ignored, with an index above any in training");
    warn(p, p->filled, "missing value", "filled in with training's mean");
    warn(p, p->incomplete, "row",
         "not predicted, for a missing value that the model has no mean for");
    warn(p, p->overflowing, "row", "not predicted, since the result overflows");
    warn(p, p->bad_targets, "row",
         p->model->classes > 0 ? "not scored, for a label that training never saw"
                               : "not scored, for a target that this loss cannot take");
    warn(p, p->bad_weights, "row", "not scored, for a weight that is not a number of 0 or more");
}
