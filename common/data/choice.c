#include "data/choice.h"

struct chooser {
    const struct table *table;
    const struct sheet *sheet;
    Dg__Profile *profile;
    struct notes *notes;
    struct arena scratch;
    struct error *error;
    bool *taken; /* for each column: excluded, or chosen already */
};

static bool refuse_unknown(struct chooser *c, const char *option, const char *item)
{
    const struct names *names = &c->sheet->names;
    if (c->sheet->libsvm)
        return error_input(c->error, "%s: the target of LIBSVM data is its label; drop --target",
                           c->sheet->name);
    if (!c->sheet->named)
        return error_input(c->error,
                           "%s: has no header and no column '%s' for %s; give a position from 1 "
                           "to %zu, or add a header",
                           c->sheet->name, item, option, names->count);
    return error_input(c->error, "%s: has no column '%s' for %s; choose from %s", c->sheet->name,
                       item, option, names_join(names->items, names->count, &c->scratch));
}

static Dg__ColumnProfile *take(struct chooser *c, size_t position)
{
    Dg__ColumnProfile *column = MESSAGE(c->notes->arena, column_profile);
    column->position = (uint32_t)position;
    column->declared = c->sheet->columns[position].as_text;
    c->taken[position] = true;
    return column;
}

/* No value of such a column may leave the host, in a profile or in a message. Numbers never do, so
 * a numeric one may be asked for. */
static bool check_identifier(struct chooser *c, size_t position, bool asked)
{
    const struct column *column = &c->sheet->columns[position];
    if (!column->identifier || (asked && column->levels == NULL))
        return true;
    return error_input(c->error,
                       "%s: column %zu ('%s') looks like an id, since nearly every value differs; "
                       "leave it out with --exclude, or %s",
                       c->sheet->name, position + 1, c->sheet->names.items[position],
                       column->levels != NULL
                           ? "list it in `text_columns` for this node if it holds categories"
                           : "name it in --features if it is a measurement");
}

static void apply_exclude(struct chooser *c, const char *text)
{
    const struct list list = list_parse(text, &c->scratch);
    c->profile->n_excluded = list.count;
    c->profile->excluded = ARENA_NEW(c->notes->arena, protobuf_c_boolean, list.count);
    for (size_t i = 0; i < list.count; i++) {
        struct range range;
        c->profile->excluded[i] = names_resolve(&c->sheet->names, list.items[i], &range);
        if (c->profile->excluded[i])
            memset(c->taken + range.first, true, range.end - range.first);
    }
}

static bool find_one(struct chooser *c, const char *option, const char *text, struct range *range)
{
    struct cell_text item;
    cell_text_read(&item, &(struct field){.text = span_of(text)});
    return (item.size > 0 && names_resolve(&c->sheet->names, item.bytes, range) &&
            range->end - range->first == 1) ||
           refuse_unknown(c, option, item.bytes);
}

static bool choose_weights(struct chooser *c, const char *text)
{
    if (*text == '\0')
        return true;
    if (c->sheet->libsvm)
        return error_input(c->error,
                           "%s: LIBSVM data has no column of row weights; drop --weights, or give "
                           "the data as a table",
                           c->sheet->name);
    struct range range = {0};
    if (!find_one(c, "--weights", text, &range))
        return false;
    c->profile->weights = take(c, range.first);
    return true;
}

static bool check_not_weights(struct chooser *c, const char *role, struct range range)
{
    const Dg__ColumnProfile *weights = c->profile->weights;
    return weights == NULL || range.first != weights->position || range.end != range.first + 1 ||
           error_input(c->error, "%s: '%s' is in both --weights and %s; choose one", c->sheet->name,
                       c->sheet->names.items[range.first], role);
}

static bool choose_target(struct chooser *c, const char *text)
{
    const struct names *names = &c->sheet->names;
    struct range range = {names->count - 1, names->count};
    if (*text != '\0' &&
        !(find_one(c, "--target", text, &range) && check_not_weights(c, "--target", range)))
        return false;
    if (c->taken[range.first] && *text == '\0') /* the last column that is not excluded */
        while (range.first > 0 && c->taken[range.first])
            range.first--;
    if (c->taken[range.first])
        return error_input(c->error, "%s: '%s' is the target, and is in --exclude; choose one",
                           c->sheet->name, names->items[range.first]);
    if (*text == '\0' && *names->items[range.first] == '\0')
        return error_input(c->error,
                           "%s: the last column has no name; name it, or choose with --target",
                           c->sheet->name);
    c->profile->target = take(c, range.first);
    return check_identifier(c, range.first, true);
}

static bool add_feature(struct chooser *c, size_t position, bool asked)
{
    c->profile->features[c->profile->n_features++] = take(c, position);
    return check_identifier(c, position, asked);
}

static bool choose_listed(struct chooser *c, const char *text)
{
    const struct list list = list_parse(text, &c->scratch);
    for (size_t i = 0; i < list.count; i++) {
        struct range range;
        if (!names_resolve(&c->sheet->names, list.items[i], &range))
            return refuse_unknown(c, "--features", list.items[i]);
        if (!check_not_weights(c, "--features", range))
            return false;
        if (range.first == c->profile->target->position && range.end == range.first + 1)
            return error_input(c->error,
                               "%s: '%s' is the target, and is in --features; take it out, or "
                               "choose another with --target",
                               c->sheet->name, list.items[i]);
        for (size_t j = range.first; j < range.end; j++)
            if (!c->taken[j] && !add_feature(c, j, true))
                return false;
    }
    return true;
}

/* A first column with no name is the row numbers of pandas or R; others must be empty. */
static bool pass_over_unnamed(struct chooser *c, size_t position)
{
    for (size_t i = 0; i < c->table->rows; i++) {
        if (cell_kind(table_cell(c->table, i, position)) == CELL_MISSING)
            continue;
        if (position == 0) {
            notes_add(c->notes, "%s: the first column has no name, and is left out as row labels",
                      c->sheet->name);
            return true;
        }
        error_set(
            c->error, ERROR_INPUT,
            "there is a value under no name; name the column, or leave it out with --exclude");
        return table_blame(c->table, i, position, c->error);
    }
    return true;
}

static bool choose_rest(struct chooser *c)
{
    for (size_t j = 0; j < c->sheet->names.count; j++) {
        const bool unnamed = *c->sheet->names.items[j] == '\0';
        if (!c->taken[j] && !(unnamed ? pass_over_unnamed(c, j) : add_feature(c, j, false)))
            return false;
    }
    return true;
}

bool choose_columns(const struct table *table, const Dg__Selection *selection, Dg__Profile *profile,
                    struct notes *notes, struct error *error)
{
    struct chooser c = {
        .table = table, .sheet = table->sheet, .profile = profile, .notes = notes, .error = error};
    c.taken = ARENA_NEW(&c.scratch, bool, c.sheet->names.count);
    profile->features = ARENA_NEW(notes->arena, Dg__ColumnProfile *, c.sheet->names.count);
    if (!c.sheet->libsvm)
        apply_exclude(&c, selection->exclude);
    bool ok = choose_weights(&c, selection->weights) && choose_target(&c, selection->target);
    if (ok && !c.sheet->libsvm)
        ok =
            *selection->features != '\0' ? choose_listed(&c, selection->features) : choose_rest(&c);
    arena_free(&c.scratch);
    return ok;
}
