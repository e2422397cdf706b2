/* Pools the scores of a run's model on the test data of its members. */
#ifndef DIGING_COORDINATOR_HELD_OUT_H
#define DIGING_COORDINATOR_HELD_OUT_H

#include "coordinator/cluster.h"

/* Sets result->held_out if any member scores a row. Whatever goes wrong becomes one of the
 * result's warnings, and changes nothing else. */
void held_out_gather(struct cluster *cluster, const Dg__Plan *plan, const bool *members,
                     Dg__Result *result, struct arena *arena);

#endif
