/* Decides whether the target is a number or classes, and how the classes are coded. */
#include <stdlib.h>

#include "base/text.h"
#include "data/agreement.h"

static bool is_label(const struct agreement *a, const char *label, const char *typed)
{
    double left, right;
    if (a->schema->target->text)
        return label_same(label, typed, a->schema->match_case);
    return text_to_double(label, &left) && text_to_double(typed, &right) && left == right;
}

static const char *describe_labels(struct agreement *a, const struct pool *pool)
{
    return pool->many ? "many values" : names_join(pool->values, pool->count, &a->scratch);
}

/* The kept rows that bear item `item` of --positive. */
static uint64_t rows_with(const struct agreement *a, const struct pool *pool, size_t item,
                          const char *typed)
{
    uint64_t rows = 0;
    for (size_t i = 0; i < pool->count; i++)
        rows += is_label(a, pool->values[i], typed) ? pool->rows[i] : 0;
    for (size_t i = 0; i < a->count; i++)
        rows +=
            item < a->members[i].profile->n_positives ? a->members[i].profile->positives[item] : 0;
    return rows;
}

static bool use_given_positives(struct agreement *a, const struct pool *pool)
{
    Dg__Schema *schema = a->schema;
    const struct list list = list_parse(a->selection->positive, a->arena);
    schema->positive = list.items;
    uint64_t positives = 0;
    for (size_t j = 0; j < list.count; j++) {
        char *const typed = list.items[j];
        bool repeated = false;
        for (size_t k = 0; k < schema->n_positive; k++)
            repeated |= is_label(a, schema->positive[k], typed);
        const uint64_t rows = repeated ? 0 : rows_with(a, pool, j, typed);
        if (rows > 0)
            schema->positive[schema->n_positive++] = typed;
        else if (!repeated && list.count > 1)
            notes_add(a->warnings, "--positive: no row has the label '%s'", typed);
        positives += rows;
    }

    /* Of two labels, the other one is what a negative prediction is called. */
    if (!pool->many && pool->count == 2 && schema->n_positive == 1) {
        const size_t positive = is_label(a, pool->values[1], schema->positive[0]);
        char **labels = schema->target->levels = ARENA_NEW(a->arena, char *, 2);
        labels[0] = pool->values[1 - positive];
        labels[1] = pool->values[positive];
        schema->target->n_levels = 2;
    }
    if (positives > 0 && positives < a->kept)
        return true;
    return error_input(a->error,
                       "--positive %.200s matches %s row, so there is one class; choose among the "
                       "labels of '%s', which has %s",
                       a->selection->positive, positives == 0 ? "no" : "every",
                       schema->target->name, describe_labels(a, pool));
}

static int compare_numeric_labels(const void *a, const void *b)
{
    double left = 0, right = 0;
    text_to_double(*(char *const *)a, &left);
    text_to_double(*(char *const *)b, &right);
    return (left > right) - (left < right);
}

static bool refuse_one_class(struct agreement *a, const struct pool *pool)
{
    return error_input(a->error,
                       "the target '%s' has only the class '%s' over all the sites; add rows "
                       "of the other class, or choose another --target",
                       a->schema->target->name, describe_labels(a, pool));
}

static bool use_every_label(struct agreement *a, const struct pool *pool)
{
    Dg__Column *target = a->schema->target;
    if (pool->many || pool->count > SCHEMA_MAX_CLASSES)
        return error_input(a->error,
                           "the target '%s' is over the limit of %d classes; merge some, or fit it "
                           "as a number with another --loss",
                           target->name, SCHEMA_MAX_CLASSES);
    if (pool->count < 2)
        return refuse_one_class(a, pool);
    if (!target->text)
        qsort(pool->values, pool->count, sizeof *pool->values, compare_numeric_labels);
    target->levels = pool->values;
    target->n_levels = pool->count;
    return true;
}

static bool use_greater_label(struct agreement *a, const struct pool *pool)
{
    Dg__Column *target = a->schema->target;
    if (pool->many || pool->count > 2)
        return error_input(
            a->error,
            "the target '%s' is not two classes: it has %s; use --loss softmax, name the positive "
            "labels with --positive, or choose another --target",
            target->name, describe_labels(a, pool));
    if (pool->count < 2)
        return refuse_one_class(a, pool);
    char **labels = pool->values;
    double first = 0, second = 0;
    if (target->text ? label_compare(labels[0], labels[1]) > 0
                     : text_to_double(labels[0], &first) && text_to_double(labels[1], &second) &&
                           first > second) {
        char *const greater = labels[0];
        labels[0] = labels[1];
        labels[1] = greater;
    }
    target->levels = labels;
    target->n_levels = 2;
    a->schema->positive = labels + 1;
    a->schema->n_positive = 1;
    return true;
}

bool agree_target(struct agreement *a)
{
    const Dg__Profile *first = a->members[0].profile;
    Dg__Column *target = a->schema->target = MESSAGE(a->arena, column);
    target->position = first->target->position;
    target->name = arena_string(a->arena, first->header[target->position]);
    struct pool pool;
    if (!pool_column(a, POOL_TARGET, target->name, &pool))
        return false;
    target->text = pool.texts > 0;
    Dg__TargetKind kind = a->selection->target_kind;
    if (kind == DG__TARGET_KIND__TARGET_AUTO)
        kind = target->text || *a->selection->positive != '\0' || (!pool.many && pool.count == 2)
                   ? DG__TARGET_KIND__TARGET_BINARY
                   : DG__TARGET_KIND__TARGET_NUMBER;
    a->schema->target_kind = kind;
    if (a->kept == 0)
        return true; /* the features' turn: they can name the cause */
    if (kind == DG__TARGET_KIND__TARGET_CLASSES)
        return use_every_label(a, &pool);
    if (kind == DG__TARGET_KIND__TARGET_BINARY)
        return *a->selection->positive != '\0' ? use_given_positives(a, &pool)
                                               : use_greater_label(a, &pool);
    if (target->text)
        return error_input(a->error,
                           "the target '%s' holds text, but this loss fits a number; use --loss "
                           "logistic or softmax, or choose another --target",
                           target->name);
    if (!pool.many && pool.count > 2 && pool.count <= 4)
        notes_add(a->warnings,
                  "no site has more than two values of '%s', but together they have %s, so it is "
                  "fitted as a number; if the sites code two classes differently, use --positive",
                  target->name, describe_labels(a, &pool));
    return true;
}
