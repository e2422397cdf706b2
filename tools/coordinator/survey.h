/* What a launch must know of the data: the columns and classes that the sites agree on, row
 * counts, means and variances, and the curvature at the start. */
#ifndef DIGING_COORDINATOR_SURVEY_H
#define DIGING_COORDINATOR_SURVEY_H

#include "coordinator/cluster.h"
#include "coordinator/run_options.h"

/* Fills in the plan's members (but for boot and step), problem and metric. It reads the plan's
 * file_units, and measures each member's smoothness if asked to or if the data is wide. */
bool survey_data(struct cluster *cluster, const struct run_options *options, bool with_smoothness,
                 Dg__Plan *plan, struct notes *warnings, struct arena *arena, struct error *error);

#endif
