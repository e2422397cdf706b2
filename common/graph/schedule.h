/* A periodic sequence of graphs, from an edge list in which each line `round` starts the next. */
#ifndef DIGING_GRAPH_SCHEDULE_H
#define DIGING_GRAPH_SCHEDULE_H

#include "base/arena.h"
#include "graph/network.h"

enum {
    SCHEDULE_MAX_PERIOD = 4096,
    SCHEDULE_MAX_BYTES = 16 << 20
};

/* Sets the network's period and schedule. Every link must be one of its graph's. */
bool schedule_read(struct network *network, const char *path, const char *const *names,
                   struct arena *arena, struct error *error);

#endif
