/* Follows a run to its end, has the agents evaluate the model, and decides the status. Any
 * coordinator may do this at any time: everything it needs is on the agents. */
#ifndef DIGING_COORDINATOR_COLLECT_H
#define DIGING_COORDINATOR_COLLECT_H

#include "coordinator/cluster.h"

struct collect_watcher {
    /* Called a few times a second with each member's progress, NULL for those that did not answer.
     * Returning false abandons the collection with an ERROR_FAILED; the run goes on. */
    bool (*update)(void *context, const Dg__Plan *plan, Dg__Progress *const *progress);
    void *context;
};

/* Finds a run by name, or the newest for "last". */
Dg__RunRecord *collect_find(struct cluster *cluster, const char *run, struct arena *arena,
                            struct error *error);

/* Without `wait`, a run that is still going is an ERROR_FAILED. The watcher may be NULL.
 * A run that another coordinator has concluded, even meanwhile, gives the stored result. */
Dg__Result *collect_result(struct cluster *cluster, const Dg__Plan *plan, bool wait,
                           const struct collect_watcher *watcher, struct arena *arena,
                           struct error *error);

/* One log for each member of the plan, NULL where it could not be had. */
Dg__Log **collect_logs(struct cluster *cluster, const Dg__Plan *plan, struct arena *arena);

#endif
