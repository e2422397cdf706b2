/* From what the agents report to a result. */
#ifndef DIGING_COORDINATOR_OUTCOME_H
#define DIGING_COORDINATOR_OUTCOME_H

#include "coordinator/check.h"
#include "result.pb-c.h"

struct outcome {
    const Dg__Verdict *verdict; /* the one that covers the most rows; NULL while there is none */
    bool *members;              /* the agents whose rows it covers */
    uint32_t generation;        /* the latest that any agent has reached */
    uint32_t answering, working, members_working;
    bool decisive; /* no verdict to come could take its place */
};

/* `progress` has one entry a member, NULL for those that did not answer. */
struct outcome outcome_find(const struct plan *plan, Dg__Progress *const *progress,
                            struct arena *arena);

/* Everything but the check's figures and the status. The model is the mean of the members' own. */
Dg__Result *outcome_draft(const struct plan *plan, const struct outcome *outcome,
                          Dg__Progress *const *progress, struct arena *arena);

/* Sets the status. `check` is NULL if the model could not be evaluated. */
void outcome_judge(const struct plan *plan, const struct outcome *outcome,
                   const struct check *check, Dg__Result *result, struct arena *arena);

#endif
