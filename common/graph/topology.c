#include "graph/topology.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/random.h"
#include "graph/edge_list.h"

struct builder {
    uint32_t nodes;
    const char *const *names;
    struct random random;
    struct arc *arcs;
    size_t count;
    bool overflowed;
};

static void add_arc(struct builder *builder, uint32_t tail, uint32_t head)
{
    if (builder->count == GRAPH_MAX_ARCS) {
        builder->overflowed = true;
        return;
    }
    if ((builder->count & (builder->count - 1)) == 0) /* full at 0 and at each power of two */
        builder->arcs = memory_resize(builder->arcs, 2 * builder->count, sizeof *builder->arcs);
    builder->arcs[builder->count++] = (struct arc){tail, head};
}

static void add_edge(struct builder *builder, uint32_t a, uint32_t b)
{
    add_arc(builder, a, b);
    add_arc(builder, b, a);
}

static void build_line(struct builder *builder)
{
    for (uint32_t i = 1; i < builder->nodes; i++)
        add_edge(builder, i - 1, i);
}

static void build_ring(struct builder *builder)
{
    build_line(builder);
    add_edge(builder, builder->nodes - 1, 0);
}

static void build_directed_ring(struct builder *builder)
{
    for (uint32_t i = 0; i < builder->nodes; i++)
        add_arc(builder, i, (i + 1) % builder->nodes);
}

static void build_star(struct builder *builder)
{
    for (uint32_t i = 1; i < builder->nodes; i++)
        add_edge(builder, 0, i);
}

static void build_complete(struct builder *builder)
{
    for (uint32_t i = 1; i < builder->nodes && !builder->overflowed; i++)
        for (uint32_t j = 0; j < i; j++)
            add_edge(builder, j, i);
}

/* As near to square as can be, filled by rows; the last row may be short. */
static void build_grid(struct builder *builder)
{
    const uint32_t columns = (uint32_t)ceil(sqrt(builder->nodes));
    for (uint32_t i = 1; i < builder->nodes; i++) {
        if (i % columns != 0)
            add_edge(builder, i - 1, i);
        if (i >= columns)
            add_edge(builder, i - columns, i);
    }
}

static void build_tree(struct builder *builder)
{
    for (uint32_t i = 1; i < builder->nodes; i++)
        add_edge(builder, (i - 1) / 2, i);
}

static void build_exponential(struct builder *builder)
{
    for (uint32_t hop = 1; hop < builder->nodes; hop *= 2)
        for (uint32_t i = 0; i < builder->nodes; i++)
            add_edge(builder, i, (i + hop) % builder->nodes);
}

/* A random spanning tree makes it connected; each node then draws one more neighbour. */
static void build_random(struct builder *builder)
{
    const uint32_t nodes = builder->nodes;
    uint32_t *order = NEW(uint32_t, nodes);
    for (uint32_t i = 1; i < nodes; i++) {
        const uint64_t place = random_below(&builder->random, i + 1);
        order[i] = order[place];
        order[place] = i;
    }
    for (uint32_t i = 1; i < nodes; i++)
        add_edge(builder, order[i], order[random_below(&builder->random, i)]);
    for (uint32_t i = 0; i < nodes; i++)
        add_edge(builder, i, (i + 1 + (uint32_t)random_below(&builder->random, nodes - 1)) % nodes);
    free(order);
}

static const struct {
    const char *name;
    void (*build)(struct builder *builder);
} families[] = {
    {"ring", build_ring},
    {"line", build_line},
    {"star", build_star},
    {"complete", build_complete},
    {"grid", build_grid},
    {"tree", build_tree},
    {"exponential", build_exponential},
    {"random", build_random},
    {"directed-ring", build_directed_ring},
};

static bool add_listed(void *builder, struct arc arc, bool both_ways, struct error *error)
{
    (void)error;
    (both_ways ? add_edge : add_arc)(builder, arc.tail, arc.head);
    return true;
}

static bool build(struct builder *builder, const char *topology, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(families); i++) {
        if (strcmp(families[i].name, topology) == 0) {
            families[i].build(builder);
            return true;
        }
    }
    if (access(topology, F_OK) == 0)
        return edge_list_read(
            topology,
            &(struct edge_reader){builder->nodes, builder->names, add_listed, NULL, builder},
            error);
    return error_input(error,
                       "\"%.200s\" is neither a topology nor a file; use " TOPOLOGY_NAMES
                       ", or the path of an edge list",
                       topology);
}

struct graph *topology_create(const char *topology, uint32_t nodes, const char *const *names,
                              uint64_t seed, struct error *error)
{
    struct builder builder = {.nodes = nodes, .names = names, .random = {hash_scramble(seed)}};
    bool ok = build(&builder, topology, error);
    if (ok && builder.overflowed)
        ok = error_input(error, "%s: has over %d links, counting each way; use a sparser topology",
                         topology, GRAPH_MAX_ARCS);
    struct graph *graph = ok ? graph_create(nodes, builder.arcs, builder.count) : NULL;
    free(builder.arcs);
    if (graph == NULL || graph_require_connected(graph, NULL, names, error))
        return graph;
    error_prefix(error, "%s", topology);
    graph_free(graph);
    return NULL;
}
