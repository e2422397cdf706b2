/* The problem and the graphs of the paper's numerical section, drawn from a seed. */
#ifndef DIGING_PAPER_INSTANCE_H
#define DIGING_PAPER_INSTANCE_H

#include <stdio.h>

#include "graph/graph.h"

enum {
    INSTANCE_AGENTS = 12, /* with one row each */
    INSTANCE_FEATURES = 3,
    INSTANCE_EDGES = 23, /* one of which runs both ways, for 24 arcs */
    INSTANCE_HUBER_DELTA = 2,
    INSTANCE_DISTANCE = 300, /* from the start, 0, to the solution */
};

struct instance {
    double rows[INSTANCE_AGENTS][INSTANCE_FEATURES]; /* of unit length, so that every L_i is 1 */
    double targets[INSTANCE_AGENTS];
    double solution[INSTANCE_FEATURES];
    struct graph *directed, *undirected;
};

/* Every row is in the Huber loss's linear zone at 0, and in its quadratic zone at the solution. */
void instance_draw(struct instance *instance, uint64_t seed);
void instance_release(struct instance *instance);

/* As CSV, as --reference reads it, and as --topology reads it. */
void instance_write_rows(const struct instance *instance, FILE *stream);
void instance_write_solution(const struct instance *instance, FILE *stream);
void instance_write_graph(const struct graph *graph, FILE *stream);

#endif
