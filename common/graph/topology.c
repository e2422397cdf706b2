#include "graph/topology.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/random.h"
#include "base/text.h"
#include "config/lines.h"

enum {
    EDGE_LIST_MAX_BYTES = 64 << 20
};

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

static bool find_node(const struct builder *builder, char *word, uint32_t *node,
                      struct error *error)
{
    for (*node = 0; *node < builder->nodes; ++*node)
        if (strcmp(builder->names[*node], word) == 0)
            return true;
    uint64_t number;
    if (text_to_unsigned(word, &number) && number < builder->nodes) {
        *node = (uint32_t)number;
        return true;
    }
    return error_input(
        error, "there is no node \"%.64s\"; use 0 to %u or %s to %s, or ask for more agents",
        text_make_printable(word), builder->nodes - 1, builder->names[0],
        builder->names[builder->nodes - 1]);
}

static bool parse_link(struct builder *builder, char *line, struct error *error)
{
    line[strcspn(line, "#")] = '\0';
    char *const arrow = strstr(line, "->");
    char *const joint = arrow != NULL ? arrow : strstr(line, "--");
    static const char blanks[] = " \t,";
    const bool starts_with_joint = joint == line + strspn(line, blanks);
    const bool ends_with_joint = joint != NULL && joint[2 + strspn(joint + 2, blanks)] == '\0';
    if (joint != NULL)
        joint[0] = joint[1] = ' ';

    char *rest;
    char *first = strtok_r(line, blanks, &rest), *second = strtok_r(NULL, blanks, &rest);
    if (first == NULL || second == NULL || starts_with_joint || ends_with_joint ||
        strtok_r(NULL, blanks, &rest) != NULL)
        return error_input(error, "this is not a link; write \"a b\" or \"a -- b\" for both ways, "
                                  "or \"a -> b\" for one");
    uint32_t tail, head;
    if (!find_node(builder, first, &tail, error) || !find_node(builder, second, &head, error))
        return false;
    if (tail == head)
        return error_input(error, "%s is linked to itself; remove the line", builder->names[tail]);
    (arrow != NULL ? add_arc : add_edge)(builder, tail, head);
    return true;
}

static bool read_edge_list(struct builder *builder, const char *path, struct error *error)
{
    size_t size;
    char *text = file_read(path, EDGE_LIST_MAX_BYTES, &size, error);
    if (text == NULL)
        return false;
    struct arena arena = {0};
    struct lines lines;
    bool ok = lines_open(&lines, path, text, size, &arena, error);
    for (char *line; ok && (line = lines_next(&lines)) != NULL;) {
        ok = parse_link(builder, line, error);
        if (!ok)
            error_prefix(error, "%s:%u", path, lines.number);
    }
    arena_free(&arena);
    free(text);
    return ok;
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
        return read_edge_list(builder, topology, error);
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
