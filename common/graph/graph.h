/* A directed graph on agents 0..n-1. A two-way link is two arcs. */
#ifndef DIGING_GRAPH_GRAPH_H
#define DIGING_GRAPH_GRAPH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

enum {
    GRAPH_MAX_NODES = 65536,
    GRAPH_MAX_ARCS = 1 << 22
};

#define GRAPH_NONE UINT32_MAX

struct arc {
    uint32_t tail, head; /* the tail sends to the head */
};

struct graph {
    uint32_t nodes, arc_count;
    struct arc *arcs;    /* sorted by tail, then head */
    uint32_t *out_start; /* arcs out_start[i] to out_start[i + 1] leave i */
    uint32_t *in_start;  /* likewise for in_arcs */
    uint32_t *in_arcs;   /* arc numbers, sorted by head, then tail */
    uint32_t *reverse;   /* the arc that runs the other way, or GRAPH_NONE */
    bool directed;       /* some arc has no reverse */
};

/* Copies the arcs, without repeats and self-loops. Their ends must be below `nodes`. */
struct graph *graph_create(uint32_t nodes, const struct arc *arcs, size_t count);
void graph_free(struct graph *graph);

/* The arc's number, or GRAPH_NONE. */
uint32_t graph_find(const struct graph *graph, uint32_t tail, uint32_t head);

/* Fills hops[nodes] with the distance from `origin` (or to it), GRAPH_NONE where there is no path,
 * over the arcs marked in `usable` (NULL: all). */
void graph_hops(const struct graph *graph, const bool *usable, uint32_t origin, bool towards,
                uint32_t *hops);

/* Marks the nodes that both reach `origin` and are reached from it. Returns a bound on the
 * diameter of that component. */
uint32_t graph_component(const struct graph *graph, const bool *usable, uint32_t origin,
                         bool *inside);

/* Fails with an ERROR_INPUT that names the groups, unless every node reaches every other. */
bool graph_require_connected(const struct graph *graph, const bool *usable,
                             const char *const *names, struct error *error);

#endif
