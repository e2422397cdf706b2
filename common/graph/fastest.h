/* The weights of Xiao and Boyd, under which one round of mixing contracts disagreement most. */
#ifndef DIGING_GRAPH_FASTEST_H
#define DIGING_GRAPH_FASTEST_H

#include "base/arena.h"
#include "graph/graph.h"

enum {
    FASTEST_MAX_NODES = 128,
    FASTEST_MAX_LINKS = 1024 /* edges of an undirected graph, arcs of a directed one */
};

/* One weight an arc, in the arena: W[head][tail], with the diagonal making each row sum to 1.
 * W minimises the spectral norm of W − 11ᵀ/n, to within 1e-6, among the matrices on the graph whose
 * rows and columns sum to 1. It is symmetric on an undirected graph. Weights may be negative.
 *
 * NULL with an ERROR_INPUT if the graph is not strongly connected, or is past a limit above and
 * not complete. */
double *fastest_weights(const struct graph *graph, struct arena *arena, struct error *error);

#endif
