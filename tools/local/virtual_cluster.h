/* A shape's agents in the simulator: the counterpart of local_cluster.h, with no processes. */
#ifndef DIGING_LOCAL_VIRTUAL_CLUSTER_H
#define DIGING_LOCAL_VIRTUAL_CLUSTER_H

#include "local/shape.h"
#include "sim/sim.h"

struct virtual_cluster;

/* Reads each file once. NULL with the reader's error, or on Ctrl-C. Borrows `shape`. */
struct virtual_cluster *virtual_cluster_start(const struct shape *shape, struct sim_weather weather,
                                              uint64_t seed, struct error *error);

/* A poll returns after a bounded amount of work, however little virtual time that covers. */
struct cluster *virtual_cluster_agents(struct virtual_cluster *virtual);

/* NULL is allowed. */
void virtual_cluster_stop(struct virtual_cluster *virtual);

#endif
