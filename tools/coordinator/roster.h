/* A cluster seen in the order of a run's plan. The configuration may have gained, lost or
 * reordered nodes since the launch; a member that it no longer has simply never answers. */
#ifndef DIGING_COORDINATOR_ROSTER_H
#define DIGING_COORDINATOR_ROSTER_H

#include "coordinator/cluster.h"

/* Borrows both, and lives in the arena. It has no graph. */
struct cluster *roster_create(struct cluster *cluster, const Dg__Plan *plan, struct arena *arena);

#endif
