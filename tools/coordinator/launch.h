/* Starts a run: claims the agents, has them agree on the data, plans, and sets them going. */
#ifndef DIGING_COORDINATOR_LAUNCH_H
#define DIGING_COORDINATOR_LAUNCH_H

#include "coordinator/cluster.h"
#include "coordinator/run_options.h"

struct run_identity {
    const char *name; /* at most PLAN_MAX_RUN_NAME letters, digits and dashes */
    uint64_t token;   /* never used before, and not 0 */
    int64_t unix_ms;
};

/* The plan, whose `warnings` are for the user; or NULL, with no agent started. */
Dg__Plan *launch_run(struct cluster *cluster, const struct run_options *options,
                     const struct run_identity *identity, struct arena *arena, struct error *error);

#endif
