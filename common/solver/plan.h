/* A Dg__Plan, checked and decoded. Immutable, so the agents of a simulation share one. */
#ifndef DIGING_SOLVER_PLAN_H
#define DIGING_SOLVER_PLAN_H

#include "base/arena.h"
#include "graph/network.h"
#include "objective/problem.h"
#include "solver/gauge.h"
#include "solver/method.h"
#include "solver/penalty.h"

enum {
    PLAN_FORMAT = 1,
    PLAN_MAX_RUN_NAME = 64,
    PLAN_MAX_SIZE = 1 << 22, /* unknowns */
    PLAN_MIN_PAYLOAD = 256,
    PLAN_MAX_PAYLOAD = 65000,
    PLAN_MIN_LOG = 16,
    PLAN_MAX_LOG = 8192,
};

struct plan {
    const Dg__Plan *message;
    struct problem problem; /* in standard coordinates */
    struct graph *graph;
    struct network network;
    const struct method *method;
    size_t size;   /* of a model */
    uint64_t rows; /* over all members */
    struct gauge gauge;
    struct penalty penalty;
    struct arena arena;
};

/* Copies the message, and refuses anything malformed or past a limit. */
struct plan *plan_open(const Dg__Plan *message, struct error *error);
void plan_free(struct plan *plan);

/* The member's number, or GRAPH_NONE. */
uint32_t plan_find_member(const struct plan *plan, const char *name);

/* Whether the members marked in `inside` (NULL: all) have rows but none of some class, so that its
 * intercept, which no penalty holds, has no finite optimum. */
bool plan_lacks_a_class(const struct plan *plan, const bool *inside);

#endif
