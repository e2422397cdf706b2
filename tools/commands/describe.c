#include "commands/commands.h"
#include "data/cell.h"
#include "data/description.h"
#include "data/selection.h"
#include "describe/comparison.h"
#include "flow/query.h"

/* Agents that are down are found out quickly, before the long wait that a pass over rows gets. */
static void ask_agents(const struct invocation *call, Dg__Selection *selection,
                       struct described_site *sites)
{
    struct cluster *cluster = call->cluster;
    const struct answer *statuses = query_status(cluster, NULL, false, ASK_QUICK_MS, call->arena);
    bool *up = ARENA_NEW(call->arena, bool, cluster->count);
    for (uint32_t i = 0; i < cluster->count; i++)
        up[i] = statuses[i].reply != NULL;
    const struct answer *answers = query_description(cluster, up, selection, call->arena);
    for (uint32_t i = 0; i < cluster->count; i++) {
        const struct answer *answer = up[i] ? &answers[i] : &statuses[i];
        sites[i] =
            answer->reply != NULL
                ? (struct described_site){cluster->names[i], answer->reply->description, NULL}
                : (struct described_site){cluster->names[i], NULL, answer->trouble};
    }
}

static void read_files(const struct shape *shape, const Dg__Selection *selection,
                       struct described_site *sites, struct arena *arena)
{
    struct error error;
    struct table *whole =
        shape->shared_file ? table_load(shape->files[0], &shape->read, &error) : NULL;
    for (uint32_t i = 0; i < shape->count; i++) {
        struct table *table = NULL;
        if (!shape->shared_file)
            table = table_load(shape->files[i], &shape->read, &error);
        else if (whole != NULL)
            table = table_block(whole, i, shape->count, &error);
        sites[i] = (struct described_site){.name = shape->names[i]};
        if (table != NULL)
            sites[i].data = table_describe(table, selection, arena, &error);
        if (sites[i].data == NULL)
            sites[i].trouble = arena_string(arena, error.message);
        table_release(table);
    }
    table_release(whole);
}

/* The first site's name for the target, if another site took a different column; else NULL. */
static char *disputed_target(const struct described_site *sites, size_t count)
{
    char *first = NULL;
    bool disputed = false;
    for (size_t i = 0; i < count; i++) {
        const Dg__Description *data = sites[i].data;
        if (!site_has_rows(&sites[i]))
            continue;
        if (data->layout != DG__LAYOUT__LAYOUT_NAMED)
            return NULL;
        for (size_t j = 0; j < data->n_columns; j++) {
            if (!data->columns[j]->target)
                continue;
            first = first != NULL ? first : data->columns[j]->name;
            disputed |= label_compare(first, data->columns[j]->name) != 0;
        }
    }
    return disputed ? first : NULL;
}

/* Of the files of `shape`, or of the cluster if it is NULL. */
static int describe(const struct invocation *call, const struct shape *shape)
{
    const size_t count = shape != NULL ? shape->count : call->cluster->count;
    struct described_site *sites = ARENA_NEW(call->arena, struct described_site, count);
    Dg__Selection selection = call->arguments.run.selection;
    for (int pass = 0; pass < 2 && selection.target != NULL; pass++) {
        if (shape != NULL)
            read_files(shape, &selection, sites, call->arena);
        else
            ask_agents(call, &selection, sites);
        selection.target = disputed_target(sites, count);
    }
    const struct comparison comparison = comparison_make(sites, count, call->arena);
    if (call->arguments.json)
        comparison_print_json(&comparison);
    else
        comparison_print(&comparison, call->arena);
    for (size_t i = 0; i < count; i++)
        if (sites[i].data == NULL)
            return shape != NULL ? ERROR_INPUT : ERROR_FAILED;
    return 0;
}

int command_describe(const struct invocation *call)
{
    if (!invocation_check_source(call, "describe") ||
        !selection_validate(&call->arguments.run.selection, call->error))
        return EXIT_SEE_ERROR;
    if (call->cluster != NULL)
        return describe(call, NULL);
    struct shape_request request = invocation_shape_request(call, 0);
    request.simulated = true;
    struct shape shape;
    if (!shape_open(&shape, &request, call->arena, call->error))
        return EXIT_SEE_ERROR;
    const int code = describe(call, &shape);
    shape_close(&shape);
    return code;
}
