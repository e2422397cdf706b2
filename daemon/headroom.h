/* Whether the memory that a request calls for is there, asked before any of it is taken: running
 * out would end the process. Safe from any thread. */
#ifndef DIGING_DAEMON_HEADROOM_H
#define DIGING_DAEMON_HEADROOM_H

#include "control.pb-c.h"
#include "data/table.h"
#include "solver/plan.h"

/* The least of what the host has available and what our cgroups and resource limits leave. */
size_t headroom_bytes(void);

/* Both fail with an ERROR_INPUT that gives the two amounts. */
bool headroom_for_plan(const struct plan *plan, uint32_t self, const struct table *table,
                       struct error *error);
bool headroom_for_evaluation(const Dg__Evaluate *ask, const struct table *table,
                             struct error *error);

#endif
