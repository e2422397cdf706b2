/* One request to every agent. Each function gives cluster->count answers in `arena`, and in each
 * of them either `reply` is of the kind that was asked for, or it is NULL and `trouble` says why.
 */
#ifndef DIGING_FLOW_QUERY_H
#define DIGING_FLOW_QUERY_H

#include "coordinator/ask.h"

/* Unless `asked` is NULL, the agents that it does not mark get neither reply nor trouble. */
struct answer *query_status(struct cluster *cluster, const bool *asked, bool probe,
                            uint64_t timeout_ms, struct arena *arena);
struct answer *query_runs(struct cluster *cluster, struct arena *arena);
struct answer *query_description(struct cluster *cluster, const bool *asked,
                                 Dg__Selection *selection, struct arena *arena);
/* An agent that does not know the run has nothing to stop, so that is no trouble. */
struct answer *query_stop(struct cluster *cluster, const char *run, struct arena *arena);

/* Warns of each trouble, and counts the agents that answered. */
uint32_t query_warn_of_troubles(const struct cluster *cluster, const struct answer *answers);

#endif
