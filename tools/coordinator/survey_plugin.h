/* The survey before a run on a plug-in. */
#ifndef DIGING_COORDINATOR_SURVEY_PLUGIN_H
#define DIGING_COORDINATOR_SURVEY_PLUGIN_H

#include "coordinator/cluster.h"
#include "coordinator/run_options.h"

/* Fills in the plan's problem, members and metric. Each agent counts as one row of weight 1, which
 * makes the pooled objective the mean of the f_i, and a majority one of agents. */
bool survey_plugin(struct cluster *cluster, const struct run_options *options, Dg__Plan *plan,
                   struct arena *arena, struct error *error);

#endif
