/* Matches the sites' columns, and builds the one schema that they all apply. */
#include <inttypes.h>

#include "base/memory.h"
#include "data/agreement.h"

enum {
    MAX_SITE_NOTES = 20
};

static bool column_is_sound(const Dg__ColumnProfile *column, const Dg__Profile *profile)
{
    return column != NULL && column->position < profile->n_header &&
           column->n_levels <= TABLE_MAX_LEVELS;
}

bool profile_is_sound(const Dg__Profile *profile)
{
    bool sound = (unsigned)profile->layout <= DG__LAYOUT__LAYOUT_LIBSVM &&
                 profile->n_header <= TABLE_MAX_COLUMNS && profile->kept <= profile->rows &&
                 profile->n_features < profile->n_header && profile->rows <= TABLE_MAX_LINES &&
                 profile->last_index <= TABLE_MAX_INDEX &&
                 column_is_sound(profile->target, profile) &&
                 (profile->weights == NULL || column_is_sound(profile->weights, profile));
    for (size_t j = 0; sound && j < profile->n_features; j++)
        sound = column_is_sound(profile->features[j], profile);
    for (size_t k = 0; sound && k < profile->n_sums; k++)
        sound = profile->sums[k]->index <= profile->last_index;
    return sound;
}

bool profiles_share_header(const Dg__Profile *a, const Dg__Profile *b, bool match_case)
{
    bool same = a->n_header == b->n_header;
    for (size_t j = 0; same && j < a->n_header; j++)
        same = label_same(a->header[j], b->header[j], match_case);
    return same;
}

static void pass_on_notes(struct agreement *a, const Dg__Profile *profile, size_t first_note)
{
    for (size_t i = 0; i < profile->n_notes; i++) {
        bool skip = a->warnings->count - first_note >= MAX_SITE_NOTES;
        for (size_t j = first_note; !skip && j < a->warnings->count; j++)
            skip = strcmp(a->warnings->lines[j], profile->notes[i]) == 0;
        if (!skip)
            notes_add(a->warnings, "%s", profile->notes[i]);
    }
}

static bool gather_members(struct agreement *a, Dg__Profile *const *profiles,
                           const char *const *sites, size_t count)
{
    const size_t first_note = a->warnings->count;
    a->members = ARENA_NEW(&a->scratch, struct member, count);
    for (size_t i = 0; i < count; i++) {
        if (profiles[i] == NULL || profiles[i]->rows == 0)
            continue;
        if (!profile_is_sound(profiles[i]))
            return error_failed(a->error,
                                "%s: its account of its data is malformed; run the same version on "
                                "every host",
                                sites[i]);
        a->members[a->count++] = (struct member){sites[i], profiles[i], NULL};
        a->kept += profiles[i]->kept;
        a->schema->match_case |= profiles[i]->match_case;
        pass_on_notes(a, profiles[i], first_note);
    }
    return a->count > 0 ||
           error_input(a->error, "no site has any rows; check each node's `data` file");
}

/* Positions are all there is when a site has no header, or names that repeat. */
static bool check_alignment(struct agreement *a, const struct member *other, bool positional)
{
    const struct member *first = &a->members[0];
    const Dg__Profile *left = first->profile, *right = other->profile;
    if ((left->layout == DG__LAYOUT__LAYOUT_LIBSVM) != (right->layout == DG__LAYOUT__LAYOUT_LIBSVM))
        return error_input(a->error,
                           "of %s (%s) and %s (%s), one is LIBSVM and one a table; use one format, "
                           "or set `format` for the node that is misread",
                           first->name, left->file, other->name, right->file);
    if (positional && left->n_header != right->n_header)
        return error_input(
            a->error,
            "%s: %s has %zu columns where %s has %zu, and without headers they match "
            "by position; give every file a header, or the same columns",
            other->name, right->file, right->n_header, first->name, left->n_header);
    const bool repeats = left->repeated_names || right->repeated_names;
    if (right->layout == DG__LAYOUT__LAYOUT_NAMED && (positional || repeats) &&
        !profiles_share_header(left, right, repeats))
        return error_input(a->error,
                           "the headers of %s and %s differ, and cannot be matched since %s; give "
                           "every file a header of distinct names",
                           first->name, other->name,
                           repeats ? "names repeat" : "another site has no header");
    return true;
}

static bool agree_layout(struct agreement *a)
{
    const struct member *bare = NULL;
    for (size_t i = 0; i < a->count; i++)
        if (bare == NULL && a->members[i].profile->layout == DG__LAYOUT__LAYOUT_POSITIONAL)
            bare = &a->members[i];
    const char *const bare_name = bare != NULL ? bare->name : NULL;
    /* The first site with a header lends its names. */
    for (size_t i = 1; i < a->count && bare == a->members; i++) {
        if (a->members[i].profile->layout == DG__LAYOUT__LAYOUT_NAMED) {
            const struct member named = a->members[i];
            memmove(a->members + 1, a->members, i * sizeof *a->members);
            a->members[0] = named;
            break;
        }
    }
    const Dg__Profile *first = a->members[0].profile;
    for (size_t i = 1; i < a->count; i++)
        if (!check_alignment(a, &a->members[i], bare != NULL))
            return false;
    a->schema->layout = bare != NULL ? DG__LAYOUT__LAYOUT_POSITIONAL : first->layout;
    a->schema->columns = bare != NULL ? (uint32_t)first->n_header : 0;
    if (bare != NULL && first->layout == DG__LAYOUT__LAYOUT_NAMED)
        notes_add(a->warnings, "%s has no header, so its columns are taken to be in %s's order",
                  bare_name, a->members[0].name);
    return true;
}

static bool check_excluded(struct agreement *a)
{
    const struct list list = list_parse(a->selection->exclude, &a->scratch);
    const Dg__Profile *first = a->members[0].profile;
    for (size_t j = 0; j < list.count; j++) {
        bool found = false;
        for (size_t i = 0; i < a->count; i++)
            found |= j < a->members[i].profile->n_excluded && a->members[i].profile->excluded[j];
        if (!found)
            return error_input(a->error, "--exclude: no site has a column '%s'; choose from %s",
                               list.items[j],
                               names_join(first->header, first->n_header, &a->scratch));
    }
    return true;
}

/* What a column is matched by: the first site's name for it, when going by position. */
static char *name_at(const struct agreement *a, const struct member *member,
                     const Dg__ColumnProfile *column)
{
    const bool positional = a->schema->layout == DG__LAYOUT__LAYOUT_POSITIONAL;
    return (positional ? a->members : member)->profile->header[column->position];
}

static bool refuse_lack(struct agreement *a, const struct member *lacking, const char *name,
                        const struct member *having)
{
    bool unselected = false;
    for (size_t j = 0; j < lacking->profile->n_header; j++)
        unselected |= label_compare(lacking->profile->header[j], name) == 0;
    if (unselected || a->schema->layout == DG__LAYOUT__LAYOUT_POSITIONAL)
        return error_input(a->error,
                           "column '%s' is selected at %s but not at %s; choose columns by name "
                           "where the sites order them differently, by position where one has no "
                           "header",
                           name, having->name, lacking->name);
    return error_input(a->error,
                       "%s: %s has no column '%s', which %s has; add or rename it, or leave it out "
                       "with --exclude",
                       lacking->name, lacking->profile->file, name, having->name);
}

static bool match_member(struct agreement *a, struct member *member, const struct names *names)
{
    const struct member *first = &a->members[0];
    const char *const target = name_at(a, first, first->profile->target);
    const char *const own_target = name_at(a, member, member->profile->target);
    if (label_compare(target, own_target) != 0)
        return error_input(a->error,
                           "%s: the target in %s would be column '%s', but at %s it is '%s'; name "
                           "it with --target, and check that every site has it",
                           member->name, member->profile->file, own_target, first->name, target);
    member->features = ARENA_NEW(&a->scratch, const Dg__ColumnProfile *, names->count);
    const char *extra = NULL;
    for (size_t j = 0; j < member->profile->n_features; j++) {
        const Dg__ColumnProfile *column = member->profile->features[j];
        size_t position;
        if (names_find(names, name_at(a, member, column), &position))
            member->features[position] = column;
        else if (extra == NULL)
            extra = name_at(a, member, column);
    }
    for (size_t j = 0; j < names->count; j++)
        if (member->features[j] == NULL)
            return refuse_lack(a, member, names->items[j], first);
    return extra == NULL || refuse_lack(a, first, extra, member);
}

static bool build_feature(struct agreement *a, size_t feature, const char *name)
{
    struct pool pool;
    if (!pool_column(a, feature, name, &pool))
        return false;
    Dg__Column *column = a->schema->features[feature] = MESSAGE(a->arena, column);
    column->name = arena_string(a->arena, name);
    column->position = a->members[0].features[feature]->position;
    column->text = pool.texts > 0;
    if (a->kept == 0)
        return true;
    if (pool.present == 0 && (column->text || a->schema->impute))
        return error_input(a->error,
                           "column '%s' has no value in any row with a target; leave it out with "
                           "--exclude",
                           name);
    column->levels = pool.values;
    column->n_levels = pool.count;
    if (column->text && pool.count == 1)
        notes_add(a->warnings, "column '%s' is always '%s', so it adds no feature", name,
                  pool.values[0]);

    const size_t width = column->text ? MAX(pool.count, 1) - 1 : 1;
    a->schema->width += (uint32_t)width;
    if (a->schema->impute) {
        column->n_fill = width;
        column->fill = ARENA_NEW(a->arena, double, width);
        for (size_t k = 0; k < width; k++)
            column->fill[k] =
                (double)((column->text ? (long double)pool.rows[k + 1] : pool.sum) / pool.present);
    }
    return true;
}

static bool match_columns(struct agreement *a, char **items)
{
    const Dg__Profile *first = a->members[0].profile;
    for (size_t j = 0; j < first->n_features; j++)
        items[j] = first->header[first->features[j]->position];
    const struct names names = names_index(items, first->n_features, &a->scratch);
    for (size_t i = 0; i < a->count; i++)
        if (!match_member(a, &a->members[i], &names))
            return false;
    return true;
}

static bool agree_weights(struct agreement *a)
{
    if (*a->selection->weights == '\0')
        return true;
    for (const struct member *member = a->members; member < a->members + a->count; member++) {
        const Dg__ColumnProfile *own = member->profile->weights;
        if (own == NULL)
            return error_failed(a->error, "%s: does not know row weights; upgrade its digingd",
                                member->name);
        if (member == a->members) {
            a->schema->weights = MESSAGE(a->arena, column);
            a->schema->weights->name = arena_string(a->arena, name_at(a, member, own));
            a->schema->weights->position = own->position;
        }
        if (label_compare(a->schema->weights->name, name_at(a, member, own)) != 0)
            return refuse_lack(a, member, a->schema->weights->name, a->members);
    }
    return true;
}

static bool agree_columns(struct agreement *a)
{
    const size_t count = a->members[0].profile->n_features;
    char **names = ARENA_NEW(&a->scratch, char *, count);
    if (!check_excluded(a) || !agree_weights(a) || !match_columns(a, names) || !agree_target(a))
        return false;
    a->schema->n_features = count;
    a->schema->features = ARENA_NEW(a->arena, Dg__Column *, count);
    uint64_t *filled = ARENA_NEW(&a->scratch, uint64_t, a->count);
    for (size_t j = 0; j < count; j++) {
        if (!build_feature(a, j, names[j]))
            return false;
        for (size_t i = 0; i < a->count && a->schema->impute; i++)
            filled[i] += a->members[i].profile->kept - a->members[i].features[j]->present;
    }
    warn_of_filling(a, filled);
    return true;
}

static bool check_size(struct agreement *a)
{
    if (a->kept == 0 && a->schema->weights != NULL)
        return error_input(a->error, "every row has a weight of 0 or a missing value; check "
                                     "--weights, or use --missing mean");
    if (a->kept == 0)
        return error_input(a->error, "every row has a missing value; use --missing mean, or leave "
                                     "out the emptiest columns with --exclude");
    if (a->schema->width == 0)
        return error_input(a->error, "no feature is left to fit; check the files, --features and "
                                     "--exclude");
    if (a->schema->width > SCHEMA_MAX_WIDTH)
        return error_input(a->error,
                           "the columns make %u features, over the limit of %d; leave some text "
                           "columns out with --exclude",
                           a->schema->width, SCHEMA_MAX_WIDTH);
    return schema_validate(a->schema, a->error);
}

Dg__Schema *schema_agree(const Dg__Selection *selection, Dg__Profile *const *profiles,
                         const char *const *sites, size_t count, struct arena *arena,
                         struct notes *warnings, struct error *error)
{
    if (!selection_validate(selection, error))
        return NULL;
    struct agreement a = {.selection = selection,
                          .schema = MESSAGE(arena, schema),
                          .arena = arena,
                          .warnings = warnings,
                          .error = error};
    a.schema->impute = selection->missing == DG__MISSING_RULE__MISSING_MEAN;
    const bool ok =
        gather_members(&a, profiles, sites, count) && agree_layout(&a) &&
        (a.schema->layout == DG__LAYOUT__LAYOUT_LIBSVM ? agree_target(&a) && agree_indices(&a)
                                                       : agree_columns(&a)) &&
        check_size(&a);
    arena_free(&a.scratch);
    return ok ? a.schema : NULL;
}
