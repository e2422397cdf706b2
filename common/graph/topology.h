/* Graphs by name, or from an edge-list file. */
#ifndef DIGING_GRAPH_TOPOLOGY_H
#define DIGING_GRAPH_TOPOLOGY_H

#include "graph/graph.h"

#define TOPOLOGY_NAMES "ring, line, star, complete, grid, tree, exponential, random, directed-ring"

/* A connected graph on `nodes` agents, 1 to GRAPH_MAX_NODES; or NULL with an ERROR_INPUT.
 *
 * `topology` is one of TOPOLOGY_NAMES, or else the path of an edge list (see edge_list.h). Only
 * `random` uses the seed. */
struct graph *topology_create(const char *topology, uint32_t nodes, const char *const *names,
                              uint64_t seed, struct error *error);

#endif
