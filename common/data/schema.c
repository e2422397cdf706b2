#include "data/schema.h"

#include <inttypes.h>

#include "base/text.h"
#include "data/cell.h"
#include "data/selection.h"

static bool all_finite(const double *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!isfinite(values[i]))
            return false;
    return true;
}

static bool labels_are_sound(char *const *labels, size_t count, bool text)
{
    double value;
    for (size_t i = 0; i < count && !text; i++)
        if (!text_to_double(labels[i], &value))
            return false;
    return count <= TABLE_MAX_LEVELS;
}

static bool target_is_sound(const Dg__Schema *schema)
{
    const Dg__Column *target = schema->target;
    if (target == NULL || !labels_are_sound(target->levels, target->n_levels, target->text) ||
        !labels_are_sound(schema->positive, schema->n_positive, target->text))
        return false;
    if (schema->target_kind == DG__TARGET_KIND__TARGET_NUMBER)
        return !target->text;
    if (schema->target_kind == DG__TARGET_KIND__TARGET_CLASSES)
        return target->n_levels >= 2;
    return schema->target_kind == DG__TARGET_KIND__TARGET_BINARY && schema->n_positive > 0;
}

static bool indices_are_sound(const Dg__Schema *schema)
{
    for (size_t j = 1; j < schema->n_indices; j++)
        if (schema->indices[j] <= schema->indices[j - 1])
            return false;
    return schema->index_base <= 1 && schema->n_features == 0 && schema->weights == NULL &&
           (schema->n_indices == 0 || schema->n_indices == schema->width) &&
           (schema->n_fill == 0 || schema->n_fill == schema->width) &&
           all_finite(schema->fill, schema->n_fill);
}

static bool columns_are_sound(const Dg__Schema *schema)
{
    size_t total = 0;
    for (size_t j = 0; j < schema->n_features; j++) {
        const Dg__Column *column = schema->features[j];
        if (column->text && (column->n_levels == 0 || column->n_levels > TABLE_MAX_LEVELS))
            return false;
        const size_t width = column->text ? column->n_levels - 1 : 1;
        if (column->n_fill != (schema->impute ? width : 0) ||
            !all_finite(column->fill, column->n_fill))
            return false;
        total += width;
    }
    return total == schema->width && schema->n_features <= TABLE_MAX_COLUMNS;
}

bool schema_validate(const Dg__Schema *schema, struct error *error)
{
    if (schema != NULL && schema->width > 0 && schema->width <= SCHEMA_MAX_WIDTH &&
        (unsigned)schema->layout <= DG__LAYOUT__LAYOUT_LIBSVM && target_is_sound(schema) &&
        (schema->layout == DG__LAYOUT__LAYOUT_LIBSVM ? indices_are_sound(schema)
                                                     : columns_are_sound(schema)))
        return true;
    return error_input(error, "the encoding of the columns is malformed, or a mean overflows; run "
                              "the same version on every host, and rescale huge values");
}

char **schema_feature_names(const Dg__Schema *schema, struct arena *arena)
{
    struct error ignored;
    const bool valid = schema_validate(schema, &ignored);
    char **names = ARENA_NEW(arena, char *, schema->width);
    if (!valid || schema->layout == DG__LAYOUT__LAYOUT_LIBSVM) {
        for (uint32_t j = 0; j < schema->width; j++)
            names[j] = arena_printf(arena, "%" PRIu32,
                                    !valid                  ? j + 1
                                    : schema->n_indices > 0 ? schema->indices[j]
                                                            : j + schema->index_base);
        return names;
    }
    for (size_t j = 0, at = 0; j < schema->n_features; j++) {
        const Dg__Column *column = schema->features[j];
        if (!column->text)
            names[at++] = arena_string(arena, column->name);
        for (size_t k = 1; column->text && k < column->n_levels; k++)
            names[at++] = arena_printf(arena, "%s=%s", column->name, column->levels[k]);
    }
    return names;
}

bool schema_review_losses(const Dg__Selection *selection, const char *const *sites,
                          const uint64_t *kept, const uint64_t *dropped, size_t count,
                          struct notes *warnings, struct error *error)
{
    uint64_t total = 0;
    for (size_t i = 0; i < count; i++) {
        total += kept[i];
        if (selection->missing == DG__MISSING_RULE__MISSING_DEFAULT && dropped[i] > kept[i])
            return error_input(error,
                               "%s would lose %" PRIu64 " of its %" PRIu64 " rows to missing "
                               "values; leave out the emptiest columns with --exclude or "
                               "--features, or choose --missing mean or --missing drop",
                               sites[i], dropped[i], kept[i] + dropped[i]);
    }
    if (total == 0)
        return error_input(error, "no site has a complete row; use --missing mean, or leave out "
                                  "the emptiest columns with --exclude");
    struct arena scratch = {0};
    char **parts = ARENA_NEW(&scratch, char *, count);
    size_t losing = 0;
    for (size_t i = 0; i < count; i++)
        if (dropped[i] > 0)
            parts[losing++] = arena_printf(&scratch, "%" PRIu64 " of %" PRIu64 " at %s", dropped[i],
                                           kept[i] + dropped[i], sites[i]);
    const char *essentials = *selection->weights != '\0' ? "target or weight" : "target";
    if (losing > 0)
        notes_add(warnings, "dropped rows with a missing %s: %s",
                  selection->missing == DG__MISSING_RULE__MISSING_MEAN ? essentials : "value",
                  names_join(parts, losing, &scratch));
    arena_free(&scratch);
    return true;
}
