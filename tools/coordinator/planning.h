/* The parts of a plan that follow from the graph and the options. */
#ifndef DIGING_COORDINATOR_PLANNING_H
#define DIGING_COORDINATOR_PLANNING_H

#include "coordinator/cluster.h"
#include "coordinator/run_options.h"
#include "graph/network.h"
#include "solver/method.h"

bool planning_check_step(const struct method *method, const struct run_options *options,
                         uint32_t agents, struct error *error);

/* Needs no agent. Refuses a graph that is not connected or does not suit the method. */
bool planning_choose_network(const struct cluster *cluster, const struct method *method,
                             const struct run_options *options, struct network *network,
                             struct arena *arena, struct error *error);

Dg__Network *planning_describe_network(const struct network *network, struct arena *arena);

/* After the survey. */
bool planning_choose_step(const struct network *network, const struct method *method,
                          const struct run_options *options, Dg__Plan *plan, struct arena *arena,
                          struct error *error);

#endif
