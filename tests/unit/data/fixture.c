#include "fixture.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

static void set_option(struct launch *launch, const char *key, char *value)
{
    Dg__Selection *selection = launch->selection;
    if (strcmp(key, "target") == 0)
        selection->target = value;
    else if (strcmp(key, "features") == 0)
        selection->features = value;
    else if (strcmp(key, "exclude") == 0)
        selection->exclude = value;
    else if (strcmp(key, "positive") == 0)
        selection->positive = value;
    else if (strcmp(key, "missing") == 0)
        selection->missing =
            *value == 'm' ? DG__MISSING_RULE__MISSING_MEAN : DG__MISSING_RULE__MISSING_DROP;
    else if (strcmp(key, "kind") == 0)
        selection->target_kind =
            *value == 'b' ? DG__TARGET_KIND__TARGET_BINARY : DG__TARGET_KIND__TARGET_NUMBER;
    else
        ck_assert(read_options_set(&launch->options, key, value, &launch->error));
}

void launch_start(struct launch *launch, const char *options)
{
    *launch = (struct launch){.warnings.arena = &launch->arena};
    launch->selection = MESSAGE(&launch->arena, selection);
    char *rest = options != NULL && *options != '\0' ? arena_string(&launch->arena, options) : NULL;
    while (rest != NULL) {
        const char *key = strsep(&rest, "=");
        char *value = strsep(&rest, " ");
        if (value != NULL)
            set_option(launch, key, value);
    }
}

bool launch_add(struct launch *launch, struct table *table)
{
    launch->tables[launch->count++] = table;
    return table != NULL;
}

bool launch_add_bytes(struct launch *launch, const void *bytes, size_t size)
{
    /* An exact copy, so that the sanitizers see any read past the end. */
    void *copy = memcpy(NEW(char, size), bytes, size);
    const char *name = arena_printf(&launch->arena, "s%zu.csv", launch->count);
    struct table *table = table_parse(name, copy, size, &launch->options, &launch->error);
    free(copy);
    return launch_add(launch, table);
}

static bool profile_all(struct launch *launch)
{
    for (size_t i = 0; i < launch->count; i++) {
        if (launch->tables[i] == NULL)
            return false;
        const Dg__Profile *profile =
            table_profile(launch->tables[i], launch->selection, &launch->arena, &launch->error);
        if (profile == NULL)
            return false;
        launch->profiles[i] = arena_clone(&launch->arena, profile);
    }
    return true;
}

bool launch_encode(struct launch *launch)
{
    struct arena *arena = &launch->arena;
    if (!profile_all(launch))
        return false;
    Dg__Selection *settled =
        schema_settle_selection(launch->selection, launch->profiles, launch->count, arena);
    launch->selection = settled != NULL ? settled : launch->selection;
    if (settled != NULL && !profile_all(launch))
        return false;
    const char *sites[FIXTURE_MAX_SITES];
    for (size_t i = 0; i < launch->count; i++)
        sites[i] = arena_printf(arena, "site%zu", i);
    const Dg__Schema *schema =
        schema_agree(launch->selection, launch->profiles, sites, launch->count, arena,
                     &launch->warnings, &launch->error);
    if (schema == NULL)
        return false;
    launch->schema = arena_clone(arena, schema);
    uint64_t kept[FIXTURE_MAX_SITES], dropped[FIXTURE_MAX_SITES];
    for (size_t i = 0; i < launch->count; i++) {
        launch->datasets[i] = dataset_encode(launch->tables[i], launch->schema, &launch->error);
        ck_assert_msg(launch->datasets[i] != NULL, "agreed, but: %s", launch->error.message);
        kept[i] = launch->datasets[i]->rows;
        dropped[i] = launch->datasets[i]->dropped;
        ck_assert_uint_eq(kept[i], launch->profiles[i]->kept);
    }
    return schema_review_losses(launch->selection, sites, kept, dropped, launch->count,
                                &launch->warnings, &launch->error);
}

static double value_at(const struct dataset *data, size_t row, size_t feature)
{
    if (data->row_start == NULL)
        return data->values[row * data->stride + feature];
    for (size_t k = data->row_start[row]; k < data->row_start[row + 1]; k++)
        if (data->indices[k] - data->index_base == feature)
            return data->values[k];
    return 0;
}

const char *launch_render(struct launch *launch)
{
    if (!launch_encode(launch))
        return launch->error.message;
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    char **names = schema_feature_names(launch->schema, &launch->arena);
    for (size_t j = 0; j < launch->schema->width; j++)
        fprintf(out, "%s%s", j > 0 ? "," : "", names[j]);
    for (size_t site = 0; site < launch->count; site++) {
        const struct dataset *data = launch->datasets[site];
        for (size_t i = 0; i < data->rows; i++) {
            for (size_t j = 0; j < data->width; j++)
                fprintf(out, "%c%.12g", j > 0 ? ',' : '|', value_at(data, i, j));
            fprintf(out, ">%.12g", data->targets[i]);
        }
    }
    fclose(out);
    const char *kept = arena_string(&launch->arena, text);
    free(text);
    return kept;
}

void launch_end(struct launch *launch)
{
    for (size_t i = 0; i < launch->count; i++) {
        table_release(launch->tables[i]);
        dataset_release(launch->datasets[i]);
    }
    arena_free(&launch->arena);
}

void expect_contains(const char *text, const char *part)
{
    ck_assert_msg(strstr(text, part) != NULL, "'%s' lacks '%s'", text, part);
}

static void load(struct launch *launch, const struct scenario *scenario)
{
    launch_start(launch, scenario->options);
    for (size_t i = 0; i < COUNT_OF(scenario->files) && scenario->files[i] != NULL; i++)
        if (!launch_add_bytes(launch, scenario->files[i], strlen(scenario->files[i])))
            break;
}

void expect_rows(const struct scenario *scenario)
{
    struct launch launch;
    load(&launch, scenario);
    ck_assert_str_eq(launch_render(&launch), scenario->expected);
    const char *warnings = "";
    for (size_t i = 0; i < launch.warnings.count; i++)
        warnings = arena_printf(&launch.arena, "%s%s; ", warnings, launch.warnings.lines[i]);
    if (scenario->warning != NULL)
        expect_contains(warnings, scenario->warning);
    else
        ck_assert_str_eq(warnings, "");
    launch_end(&launch);
}

void expect_refusal(const struct scenario *scenario)
{
    struct launch launch;
    load(&launch, scenario);
    expect_contains(launch_render(&launch), scenario->expected);
    ck_assert_int_eq(launch.error.kind, ERROR_INPUT);
    launch_end(&launch);
}
