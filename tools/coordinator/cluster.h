/* The agents as a coordinator sees them: real daemons over TCP, or simulated ones. */
#ifndef DIGING_COORDINATOR_CLUSTER_H
#define DIGING_COORDINATOR_CLUSTER_H

#include "base/arena.h"
#include "control.pb-c.h"
#include "graph/graph.h"

struct answer {
    Dg__Reply *reply;    /* NULL if the agent was not asked, or could not be reached... */
    const char *trouble; /* ...and then why: address, cause and remedy, without the agent's name */
};

struct cluster {
    uint32_t count;
    const char *const *names; /* in configuration order */
    const struct graph *graph;
    uint64_t graph_digest;
    uint64_t round_trip_us; /* the slowest agent's, as last measured; 0 when unknown */

    /* Sends requests[i] to agent i, skipping NULLs, all at once, and waits for the answers, which
     * live in `arena`. Connections stay open between calls, and are made again when they break. */
    void (*call)(struct cluster *cluster, Dg__Request *const *requests, struct answer *answers,
                 uint64_t timeout_ms, struct arena *arena);
    uint64_t (*now_ms)(struct cluster *cluster); /* monotonic */
    void (*pause)(struct cluster *cluster, uint64_t ms);
};

#endif
