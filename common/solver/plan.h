/* A Dg__Plan, checked and decoded. Immutable, so the agents of a simulation share one. */
#ifndef DIGING_SOLVER_PLAN_H
#define DIGING_SOLVER_PLAN_H

#include "base/arena.h"
#include "graph/graph.h"
#include "objective/problem.h"

enum {
    PLAN_FORMAT = 1,
    PLAN_MAX_RUN_NAME = 64
};

struct plan {
    const Dg__Plan *message;
    struct problem problem; /* in standard coordinates */
    struct graph *graph;
    struct arena arena;
};

/* Copies the message, and refuses anything malformed or past a limit. */
struct plan *plan_open(const Dg__Plan *message, struct error *error);
void plan_free(struct plan *plan);

/* The member's number, or GRAPH_NONE. */
uint32_t plan_find_member(const struct plan *plan, const char *name);

#endif
