#include "graph/graph.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

static int compare_arcs(const void *left, const void *right)
{
    const struct arc *a = left, *b = right;
    if (a->tail != b->tail)
        return a->tail < b->tail ? -1 : 1;
    return (a->head > b->head) - (a->head < b->head);
}

static void index_arcs(struct graph *graph)
{
    graph->out_start = NEW(uint32_t, graph->nodes + 1);
    graph->in_start = NEW(uint32_t, graph->nodes + 1);
    graph->in_arcs = NEW(uint32_t, graph->arc_count);
    graph->reverse = NEW(uint32_t, graph->arc_count);
    for (uint32_t a = 0; a < graph->arc_count; a++) {
        graph->out_start[graph->arcs[a].tail + 1]++;
        graph->in_start[graph->arcs[a].head + 1]++;
    }
    for (uint32_t i = 0; i < graph->nodes; i++) {
        graph->out_start[i + 1] += graph->out_start[i];
        graph->in_start[i + 1] += graph->in_start[i];
    }
    uint32_t *filled = NEW(uint32_t, graph->nodes);
    for (uint32_t a = 0; a < graph->arc_count; a++) {
        const struct arc arc = graph->arcs[a];
        graph->in_arcs[graph->in_start[arc.head] + filled[arc.head]++] = a;
        graph->reverse[a] = graph_find(graph, arc.head, arc.tail);
        graph->directed |= graph->reverse[a] == GRAPH_NONE;
    }
    free(filled);
}

struct graph *graph_create(uint32_t nodes, const struct arc *arcs, size_t count)
{
    struct graph *graph = NEW(struct graph, 1);
    graph->nodes = nodes;
    graph->arcs = NEW(struct arc, count);
    for (size_t a = 0; a < count; a++)
        graph->arcs[a] = arcs[a];
    qsort(graph->arcs, count, sizeof *arcs, compare_arcs);
    for (size_t a = 0; a < count; a++) {
        const struct arc arc = graph->arcs[a];
        const uint32_t kept = graph->arc_count;
        if (arc.tail != arc.head && (kept == 0 || compare_arcs(&arc, &graph->arcs[kept - 1]) != 0))
            graph->arcs[graph->arc_count++] = arc;
    }
    index_arcs(graph);
    return graph;
}

void graph_free(struct graph *graph)
{
    if (graph == NULL)
        return;
    free(graph->arcs);
    free(graph->out_start);
    free(graph->in_start);
    free(graph->in_arcs);
    free(graph->reverse);
    free(graph);
}

uint32_t graph_find(const struct graph *graph, uint32_t tail, uint32_t head)
{
    const struct arc key = {tail, head};
    const uint32_t first = graph->out_start[tail];
    const struct arc *found = bsearch(&key, graph->arcs + first, graph->out_start[tail + 1] - first,
                                      sizeof key, compare_arcs);
    return found == NULL ? GRAPH_NONE : (uint32_t)(found - graph->arcs);
}

void graph_hops(const struct graph *graph, const bool *usable, uint32_t origin, bool towards,
                uint32_t *hops)
{
    const uint32_t *start = towards ? graph->in_start : graph->out_start;
    uint32_t *queue = NEW(uint32_t, graph->nodes);
    for (uint32_t i = 0; i < graph->nodes; i++)
        hops[i] = GRAPH_NONE;
    hops[origin] = 0;
    queue[0] = origin;
    for (uint32_t next = 0, end = 1; next < end; next++) {
        const uint32_t node = queue[next];
        for (uint32_t k = start[node]; k < start[node + 1]; k++) {
            const uint32_t a = towards ? graph->in_arcs[k] : k;
            const uint32_t other = towards ? graph->arcs[a].tail : graph->arcs[a].head;
            if ((usable == NULL || usable[a]) && hops[other] == GRAPH_NONE) {
                hops[other] = hops[node] + 1;
                queue[end++] = other;
            }
        }
    }
    free(queue);
}

uint32_t graph_component(const struct graph *graph, const bool *usable, uint32_t origin,
                         bool *inside)
{
    uint32_t *from = NEW(uint32_t, graph->nodes), *to = NEW(uint32_t, graph->nodes);
    graph_hops(graph, usable, origin, false, from);
    graph_hops(graph, usable, origin, true, to);
    uint32_t furthest_from = 0, furthest_to = 0, others = 0;
    for (uint32_t i = 0; i < graph->nodes; i++) {
        inside[i] = from[i] != GRAPH_NONE && to[i] != GRAPH_NONE;
        if (inside[i] && i != origin) {
            others++;
            furthest_from = MAX(furthest_from, from[i]);
            furthest_to = MAX(furthest_to, to[i]);
        }
    }
    free(from);
    free(to);
    return MIN(others, furthest_from + furthest_to);
}

static void print_group(FILE *text, const bool *inside, uint32_t nodes, const char *const *names)
{
    enum {
        NAMES_SHOWN = 6
    };
    uint32_t size = 0;
    for (uint32_t i = 0; i < nodes; i++)
        if (inside[i] && size++ < NAMES_SHOWN)
            fprintf(text, "%s%s", size == 1 ? "{" : ", ", names[i]);
    if (size > NAMES_SHOWN)
        fprintf(text, " and %u more", size - NAMES_SHOWN);
    fputc('}', text);
}

bool graph_require_connected(const struct graph *graph, const bool *usable,
                             const char *const *names, struct error *error)
{
    enum {
        GROUPS_SHOWN = 4
    };
    char list[800] = "";
    FILE *text = fmemopen(list, sizeof list - 1, "w");
    if (text == NULL)
        return error_failed(error, "out of memory");
    bool *inside = NEW(bool, graph->nodes), *listed = NEW(bool, graph->nodes);
    uint32_t groups = 0;
    for (uint32_t i = 0; i < graph->nodes; i++) {
        if (listed[i])
            continue;
        if (groups++ == GROUPS_SHOWN) {
            fputs(" and others", text);
            break;
        }
        graph_component(graph, usable, i, inside);
        fputs(groups > 1 ? " and " : "", text);
        print_group(text, inside, graph->nodes, names);
        for (uint32_t j = 0; j < graph->nodes; j++)
            listed[j] |= inside[j];
    }
    fclose(text);
    free(inside);
    free(listed);
    if (groups <= 1)
        return true;
    return error_input(error,
                       "the graph is not connected: the groups %s cannot all reach each other; "
                       "add links between them",
                       list);
}
