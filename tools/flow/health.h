/* The health of a cluster: each agent, each link, and what is probably wrong. */
#ifndef DIGING_FLOW_HEALTH_H
#define DIGING_FLOW_HEALTH_H

#include "coordinator/cluster.h"

enum link_state {
    LINK_UNKNOWN, /* its receiver did not answer, or does not know of it */
    LINK_DOWN,
    LINK_UP,
};

struct link_health {
    enum link_state state;
    double loss, round_trip_ms;   /* NaN when unknown */
    const Dg__LinkStatus *counts; /* NULL when the state is unknown */
};

struct health {
    const Dg__Status **agents; /* NULL for those that did not answer... */
    const char **troubles;     /* ...and then why */
    struct link_health *links; /* one for each arc of cluster->graph */
    uint32_t answered;
    struct notes problems; /* each with its place, cause and remedy */
};

/* Has every agent probe its links, then reads what arrived. Lives in `arena`. */
struct health health_check(struct cluster *cluster, struct arena *arena);
/* The same from what the agents have measured anyway, with no probes. */
struct health health_observe(struct cluster *cluster, struct arena *arena);

/* Asks one agent, and sends nothing to the others. `links` is NULL. */
struct health health_check_agent(struct cluster *cluster, uint32_t agent, struct arena *arena);

#endif
