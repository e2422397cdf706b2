/* One index base, one width and one set of means for LIBSVM sites. */
#include <stdlib.h>

#include "base/memory.h"
#include "data/agreement.h"

static bool check_listed(struct agreement *a, const char *option, const char *text, size_t end)
{
    const struct list list = list_parse(text, &a->scratch);
    for (size_t i = 0; i < list.count; i++) {
        struct range range;
        if (!range_parse(list.items[i], &range) || range.first < a->schema->index_base ||
            range.end > end)
            return error_input(a->error, "%s: there is no feature '%s'; use indices from %u to %zu",
                               option, list.items[i], a->schema->index_base, end - 1);
    }
    return true;
}

static bool select_indices(struct agreement *a, size_t end)
{
    Dg__Schema *schema = a->schema;
    schema->width = (uint32_t)(end - schema->index_base);
    if (*a->selection->features == '\0' && *a->selection->exclude == '\0')
        return true;
    if (!check_listed(a, "--features", a->selection->features, end) ||
        !check_listed(a, "--exclude", a->selection->exclude, end))
        return false;
    bool *selected = selection_indices(a->selection, end, a->error);
    if (selected == NULL)
        return false;
    schema->indices = ARENA_NEW(a->arena, uint32_t, schema->width);
    for (uint32_t index = schema->index_base; index < end; index++)
        if (selected[index])
            schema->indices[schema->n_indices++] = index;
    schema->width = (uint32_t)schema->n_indices;
    free(selected);
    return true;
}

/* An index that a row leaves out is a zero, and counts towards the mean. */
static bool pool_means(struct agreement *a, size_t end)
{
    Dg__Schema *schema = a->schema;
    long double *sums = ARENA_NEW(&a->scratch, long double, end);
    uint64_t *missing = ARENA_NEW(&a->scratch, uint64_t, end);
    uint64_t *filled = ARENA_NEW(&a->scratch, uint64_t, a->count);
    bool any = false;
    for (size_t i = 0; i < a->count; i++) {
        const Dg__Profile *profile = a->members[i].profile;
        for (size_t k = 0; k < profile->n_sums; k++) {
            const Dg__IndexSum *sum = profile->sums[k];
            sums[sum->index] += sum->sum;
            missing[sum->index] += sum->missing;
            filled[i] += sum->missing;
        }
        any |= filled[i] > 0;
    }
    if (!any)
        return true;
    schema->n_fill = schema->width;
    schema->fill = ARENA_NEW(a->arena, double, schema->width);
    for (uint32_t j = 0; j < schema->width; j++) {
        const uint32_t index = schema->n_indices > 0 ? schema->indices[j] : j + schema->index_base;
        if (missing[index] >= a->kept)
            return error_input(a->error,
                               "feature %u has no value at any site; leave it out with --exclude",
                               index);
        schema->fill[j] = (double)(sums[index] / (long double)(a->kept - missing[index]));
    }
    warn_of_filling(a, filled);
    return true;
}

bool agree_indices(struct agreement *a)
{
    size_t end = 1;
    a->schema->index_base = 1;
    for (size_t i = 0; i < a->count; i++) {
        end = MAX(end, (size_t)a->members[i].profile->last_index + 1);
        if (a->members[i].profile->index_zero)
            a->schema->index_base = 0;
    }
    return select_indices(a, end) && (!a->schema->impute || pool_means(a, end));
}
