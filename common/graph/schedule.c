#include "graph/schedule.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "graph/edge_list.h"

struct draft {
    const struct graph *graph;
    const char *const *names;
    uint32_t period;
    uint8_t *bits;
    size_t bytes;
};

static bool start_round(void *context, struct error *error)
{
    struct draft *draft = context;
    const size_t bytes = ((size_t)++draft->period * draft->graph->arc_count + 7) / 8;
    if (draft->period > SCHEDULE_MAX_PERIOD || bytes > SCHEDULE_MAX_BYTES)
        return error_input(
            error, "a schedule has at most %d rounds, and %d links over all of them; shorten it",
            SCHEDULE_MAX_PERIOD, 8 * SCHEDULE_MAX_BYTES);
    draft->bits = memory_resize(draft->bits, bytes, 1);
    memset(draft->bits + draft->bytes, 0, bytes - draft->bytes);
    draft->bytes = bytes;
    return true;
}

static bool activate(struct draft *draft, uint32_t tail, uint32_t head, struct error *error)
{
    const uint32_t arc = graph_find(draft->graph, tail, head);
    if (arc == GRAPH_NONE)
        return error_input(
            error,
            "the cluster has no link from %s to %s; add it to the configuration or the --topology",
            draft->names[tail], draft->names[head]);
    const size_t bit = (size_t)(draft->period - 1) * draft->graph->arc_count + arc;
    draft->bits[bit / 8] |= 1U << bit % 8;
    return true;
}

static bool add_link(void *context, struct arc arc, bool both_ways, struct error *error)
{
    struct draft *draft = context;
    if (draft->period == 0)
        return error_input(
            error, "this link belongs to no round; put a line \"round\" before each round's links");
    if (!both_ways && !draft->graph->directed)
        return error_input(
            error, "all of the cluster's links are two-way; write \"a b\" without an arrow");
    return activate(draft, arc.tail, arc.head, error) &&
           (!both_ways || activate(draft, arc.head, arc.tail, error));
}

bool schedule_read(struct network *network, const char *path, const char *const *names,
                   struct arena *arena, struct error *error)
{
    struct draft draft = {.graph = network->graph, .names = names};
    const struct edge_reader reader = {network->graph->nodes, names, add_link, start_round, &draft};
    const bool ok =
        edge_list_read(path, &reader, error) &&
        (draft.period > 0 ||
         error_input(error, "%s: has no rounds; start each with a line \"round\"", path));
    network->period = draft.period;
    network->schedule = arena_copy(arena, draft.bits, draft.bytes, 1);
    free(draft.bits);
    return ok;
}
