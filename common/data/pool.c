/* Merges what the sites say about one column. */
#include <inttypes.h>
#include <stdlib.h>

#include "base/memory.h"
#include "data/agreement.h"

static const Dg__ColumnProfile *column_at(const struct member *member, size_t feature)
{
    return feature == POOL_TARGET ? member->profile->target : member->features[feature];
}

static int compare_spellings(const void *a, const void *b)
{
    const Dg__Level *left = a, *right = b;
    const int order = label_compare(left->value, right->value);
    return order != 0 ? order : strcmp(left->value, right->value);
}

static int compare_bytes(const void *a, const void *b)
{
    return strcmp(((const Dg__Level *)a)->value, ((const Dg__Level *)b)->value);
}

/* Merges neighbours that are the same, under the commonest spelling. Returns how many are left. */
static size_t merge_levels(struct agreement *a, const char *name, Dg__Level *levels, size_t count,
                           bool match_case)
{
    size_t kept = 0;
    uint64_t most = 0;
    bool warned = match_case;
    for (size_t i = 0; i < count; i++) {
        const Dg__Level level = levels[i];
        if (kept == 0 || !label_same(levels[kept - 1].value, level.value, match_case)) {
            levels[kept++] = level;
            most = level.rows;
            continue;
        }
        if (!warned)
            notes_add(a->warnings,
                      "column '%s': '%s' and '%s' are taken as one value; to keep them apart, set "
                      "`match_case = yes` for a node",
                      name, levels[kept - 1].value, level.value);
        warned = true;
        levels[kept - 1].rows += level.rows;
        if (level.rows > most)
            levels[kept - 1].value = level.value;
        most = MAX(most, level.rows);
    }
    return kept;
}

/* Returns the number of spellings, which is what a single file's limit counts too. */
static size_t pool_levels(struct agreement *a, size_t feature, const char *name, size_t total,
                          struct pool *pool)
{
    Dg__Level *levels = NEW(Dg__Level, total);
    for (size_t i = 0, at = 0; i < a->count; i++) {
        const Dg__ColumnProfile *column = column_at(&a->members[i], feature);
        for (size_t j = 0; j < column->n_levels; j++)
            levels[at++] = *column->levels[j];
    }
    qsort(levels, total, sizeof *levels, compare_spellings);
    const size_t spellings = merge_levels(a, name, levels, total, true);
    pool->count = merge_levels(a, name, levels, spellings, a->schema->match_case);
    qsort(levels, pool->count, sizeof *levels, compare_bytes);
    pool->values = ARENA_NEW(a->arena, char *, pool->count);
    pool->rows = ARENA_NEW(&a->scratch, uint64_t, pool->count);
    for (size_t i = 0; i < pool->count; i++) {
        pool->values[i] = arena_string(a->arena, levels[i].value);
        pool->rows[i] = levels[i].rows;
    }
    free(levels);
    return spellings;
}

bool pool_column(struct agreement *a, size_t feature, const char *name, struct pool *pool)
{
    *pool = (struct pool){0};
    const struct member *numeric = NULL, *textual = NULL;
    size_t total = 0;
    for (const struct member *member = a->members; member < a->members + a->count; member++) {
        const Dg__ColumnProfile *column = column_at(member, feature);
        numeric = numeric == NULL && column->numbers > 0 ? member : numeric;
        textual = textual == NULL && column->texts > 0 ? member : textual;
        pool->numbers += column->numbers;
        pool->texts += column->texts;
        pool->present += column->present;
        pool->sum += column->sum;
        pool->many |= column->many != 0;
        pool->declared |= column->declared != 0;
        total += column->n_levels;
    }
    if (numeric != NULL && textual != NULL)
        return error_input(a->error,
                           "%s: %s:%" PRIu64 ": column '%s' holds text, but numbers at %s; correct "
                           "it, list the column in `text_columns` for every node, or leave it out "
                           "with --exclude",
                           textual->name, textual->profile->file,
                           column_at(textual, feature)->first_text_line, name, numeric->name);
    if (numeric == NULL && textual == NULL)
        return error_input(a->error, "column '%s' has no value at any site; %s", name,
                           feature == POOL_TARGET ? "choose another with --target"
                                                  : "leave it out with --exclude");
    if (total > 0 && pool_levels(a, feature, name, total, pool) > TABLE_MAX_LEVELS &&
        textual != NULL)
        return error_input(a->error,
                           "column '%s' is over the limit of %d distinct values across the sites; "
                           "leave it out with --exclude",
                           name, TABLE_MAX_LEVELS);
    if (textual != NULL && !pool->declared && levels_look_like_ids(pool->count, pool->present))
        return error_input(
            a->error,
            "column '%s' looks like an id, since nearly every value differs; leave it out with "
            "--exclude, or list it in `text_columns` if it holds categories",
            name);
    return true;
}

void warn_of_filling(struct agreement *a, const uint64_t *filled)
{
    char **parts = ARENA_NEW(&a->scratch, char *, a->count);
    size_t count = 0;
    for (size_t i = 0; i < a->count; i++)
        if (filled[i] > 0)
            parts[count++] =
                arena_printf(&a->scratch, "%" PRIu64 " at %s", filled[i], a->members[i].name);
    if (count > 0)
        notes_add(a->warnings, "filled missing values with pooled means: %s",
                  names_join(parts, count, &a->scratch));
}
