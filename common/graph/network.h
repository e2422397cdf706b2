/* A graph over time, and the weights with which agents mix over it. Everything follows from the
 * round number and the seed, so both ends of a link agree without talking. */
#ifndef DIGING_GRAPH_NETWORK_H
#define DIGING_GRAPH_NETWORK_H

#include "graph/graph.h"

enum mixing {
    MIXING_METROPOLIS,
    MIXING_LAZY_METROPOLIS,
    MIXING_FASTEST, /* given arc by arc */
    MIXING_DEGREE,  /* push-sum's: equal shares by out-degree, equal weights by in-degree */
};

struct network {
    const struct graph *graph;
    enum mixing mixing;
    const double *weights; /* for MIXING_FASTEST */
    double eagerness;      /* scales every weight */
    double link_probability;
    uint64_t seed;
    uint32_t period;         /* 0 without a schedule */
    const uint8_t *schedule; /* bit round * arc_count + arc */
    const bool *usable;      /* the arcs that are left in this epoch; NULL means all */
};

struct arc_weights {
    double pull; /* the head's weight for the tail's state; with its own they sum to 1 */
    double push; /* the share of the tail's mass that goes to the head */
};

const char *mixing_name(enum mixing mixing);
bool mixing_find(const char *name, enum mixing *mixing);

bool network_varies(const struct network *network);
/* False for an arc that this epoch has lost, or that has no weight. */
bool network_ever_uses(const struct network *network, uint32_t arc);
bool network_is_active(const struct network *network, uint32_t arc, uint64_t round);

/* Both are 0 for an arc that is not active. Rounds count from 0. */
struct arc_weights network_weights(const struct network *network, uint32_t arc, uint64_t round);

#endif
