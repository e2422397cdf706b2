#include "predict/match.h"

#include <stdio.h>

#include "base/memory.h"
#include "data/sheet.h"

static bool match_indices(struct match *match, const struct sheet *sheet, const Dg__Schema *schema,
                          enum index_base base, struct error *error)
{
    const bool has_zero = sheet->first_index == 0;
    const int theirs = (int)schema->index_base;
    if (base == BASE_UNSTATED && has_zero != (theirs == 0))
        return error_input(error,
                           "%s: has %s index 0, but the model's indices start at %d, so every "
                           "feature may be off by one; say where this file's start, with "
                           "--index-base 0 or --index-base 1",
                           sheet->name, has_zero ? "an" : "no", theirs);
    const int ours = base == BASE_ZERO ? 0 : base == BASE_ONE ? 1 : theirs;
    if (has_zero && ours == 1)
        return error_input(error, "%s: has an index 0, so its indices cannot start at 1; %s",
                           sheet->name,
                           base == BASE_ONE ? "use --index-base 0"
                                            : "number its features as the training data does");
    match->index_shift = theirs - ours;
    match->target = 0;
    return true;
}

/* The features that the header lacks. */
static struct notes match_names(struct match *match, const struct sheet *sheet,
                                const Dg__Schema *schema, struct arena *arena)
{
    struct notes lacking = {.arena = arena};
    for (size_t j = 0; j < schema->n_features; j++)
        if (!names_find(&sheet->names, schema->features[j]->name, &match->features[j]))
            notes_add(&lacking, "'%s'", schema->features[j]->name);
    if (lacking.count > 0)
        return lacking;
    names_find(&sheet->names, schema->target->name, &match->target);
    if (schema->weights != NULL)
        names_find(&sheet->names, schema->weights->name, &match->weight);
    return lacking;
}

/* Whether training knew its columns only as column1, column2 and so on. */
static bool is_nameless(const Dg__Schema *schema)
{
    char name[32];
    snprintf(name, sizeof name, "column%zu", (size_t)schema->target->position + 1);
    return schema->layout == DG__LAYOUT__LAYOUT_POSITIONAL &&
           strcmp(schema->target->name, name) == 0;
}

/* Two widths leave no doubt: every column that training had, or the features alone. */
static bool match_positions(struct match *match, const struct sheet *sheet,
                            const Dg__Schema *schema, struct notes *warnings, struct error *error)
{
    const size_t count = sheet->names.count;
    if (count != schema->columns && count != schema->n_features)
        return error_input(error,
                           "%s: has %zu columns, and the model knows its own by position; give it "
                           "the %u columns of the training data, or only the %zu features",
                           sheet->name, count, schema->columns, schema->n_features);
    size_t *place = ARENA_NEW(warnings->arena, size_t, TABLE_MAX_COLUMNS);
    for (size_t j = 0; j < schema->n_features; j++) {
        const size_t position = schema->features[j]->position;
        if (position >= MIN(schema->columns, TABLE_MAX_COLUMNS) || place[position]++ > 0)
            return error_input(error, "the model's columns are damaged; collect the run again");
    }
    for (size_t i = 0, next = 0; i < TABLE_MAX_COLUMNS; i++)
        place[i] = count == schema->columns ? i : place[i] > 0 ? next++ : 0;
    for (size_t j = 0; j < schema->n_features; j++)
        match->features[j] = place[schema->features[j]->position];
    if (count != schema->columns) {
        notes_add(warnings, "%s: its %zu columns are taken to be the features, in training's order",
                  sheet->name, count);
        return true;
    }
    if (sheet->named)
        notes_add(warnings, "%s: the training data had no header, so columns match by position",
                  sheet->name);
    match->target = schema->target->position < count ? schema->target->position : MATCH_ABSENT;
    if (schema->weights != NULL && schema->weights->position < count)
        match->weight = schema->weights->position;
    return true;
}

bool match_table(struct match *match, const struct table *table, const Dg__Schema *schema,
                 enum index_base base, struct notes *warnings, struct error *error)
{
    const struct sheet *sheet = table->sheet;
    struct arena *arena = warnings->arena;
    *match = (struct match){.features = ARENA_NEW(arena, size_t, schema->n_features),
                            .target = MATCH_ABSENT,
                            .weight = MATCH_ABSENT};
    if (sheet->libsvm != (schema->layout == DG__LAYOUT__LAYOUT_LIBSVM))
        return error_input(error,
                           "%s: is not in the model's format; give it as %s, or set `format` if "
                           "it was misread",
                           sheet->name, sheet->libsvm ? "a table" : "LIBSVM");
    if (sheet->libsvm)
        return match_indices(match, sheet, schema, base, error);
    if (!sheet->named && schema->layout == DG__LAYOUT__LAYOUT_NAMED)
        return error_input(error,
                           "%s: has no header, and the model knows its columns by name; add a "
                           "line of names, or set `header` if it has one",
                           sheet->name);
    if (!sheet->named)
        return match_positions(match, sheet, schema, warnings, error);
    const struct notes lacking = match_names(match, sheet, schema, arena);
    if (lacking.count == 0)
        return true;
    if (is_nameless(schema))
        return match_positions(match, sheet, schema, warnings, error);
    return error_input(error, "%s: has no column %.400s, which the model uses; add or rename it",
                       sheet->name, names_join(lacking.lines, lacking.count, arena));
}
