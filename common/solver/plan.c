#include "solver/plan.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "graph/schedule.h"
#include "linalg/linalg.h"
#include "objective/objective.h"

#define LONGEST_US ((uint64_t)366 * 24 * 3600 * 1000000)

static bool is_run_name(const char *name)
{
    const size_t length = strlen(name);
    for (size_t k = 0; k < length; k++)
        if (!isalnum((unsigned char)name[k]) && name[k] != '-')
            return false;
    return length > 0 && length <= PLAN_MAX_RUN_NAME;
}

static bool is_positive(double value)
{
    return value > 0 && isfinite(value);
}

static bool is_model(const double *x, size_t count, size_t size)
{
    return count == 0 || (count == size && vector_is_finite(x, count));
}

/* Each of these returns the name of what is wrong, or NULL. */

static const char *check_settings(const Dg__Plan *m)
{
    if (m->problem == NULL || m->network == NULL || m->tuning == NULL || m->metric == NULL)
        return "a part is missing";
    if (!is_run_name(m->run) || m->token == 0)
        return "the run's name";
    if (m->n_members == 0 || m->n_members > GRAPH_MAX_NODES)
        return "the number of agents";
    if (m->payload_bytes < PLAN_MIN_PAYLOAD || m->payload_bytes > PLAN_MAX_PAYLOAD || m->window < 2)
        return "the size or number of datagrams";
    if (m->log_capacity < PLAN_MIN_LOG || m->log_capacity > PLAN_MAX_LOG)
        return "the log's size";
    if (!is_positive(m->tolerance) || !(m->drop >= 0 && m->drop <= 1))
        return "the tolerance or the drop rate";
    if (m->interval_us > LONGEST_US || m->give_up_us > LONGEST_US || m->round_trip_us > LONGEST_US)
        return "a time";
    const Dg__Tuning *t = m->tuning;
    if (!(t->step >= 0 && isfinite(t->step)) || !(t->momentum >= 0 && t->momentum < 1) ||
        !(t->inertia >= 0 && t->inertia < 1) || !(t->eagerness > 0 && t->eagerness <= 1) ||
        !(t->gap > 0 && t->gap <= 1))
        return "the step";
    return NULL;
}

static const char *open_network(struct plan *plan)
{
    const Dg__Network *m = plan->message->network;
    const uint32_t nodes = (uint32_t)plan->message->n_members;
    if (m->n_tails != m->n_heads || m->n_tails > GRAPH_MAX_ARCS)
        return "the number of links";
    struct arc *arcs = ARENA_NEW(&plan->arena, struct arc, m->n_tails);
    for (size_t a = 0; a < m->n_tails; a++) {
        if (m->tails[a] >= nodes || m->heads[a] >= nodes)
            return "a link's end";
        arcs[a] = (struct arc){m->tails[a], m->heads[a]};
    }
    plan->graph = graph_create(nodes, arcs, m->n_tails);
    if (plan->graph->arc_count != m->n_tails ||
        memcmp(arcs, plan->graph->arcs, m->n_tails * sizeof *arcs) != 0)
        return "the order of the links";

    plan->network = (struct network){
        .graph = plan->graph,
        .weights = m->weights,
        .eagerness = plan->message->tuning->eagerness,
        .link_probability = m->link_probability,
        .seed = m->seed,
        .period = m->period,
        .schedule = m->schedule.data,
    };
    if (!mixing_find(m->mixing, &plan->network.mixing))
        return "the mixing rule";
    if (plan->network.mixing == MIXING_FASTEST &&
        (m->n_weights != m->n_tails || !vector_is_finite(m->weights, m->n_weights)))
        return "the mixing weights";
    if (!(m->link_probability > 0 && m->link_probability <= 1) || m->period > SCHEDULE_MAX_PERIOD ||
        m->schedule.len != ((uint64_t)m->period * m->n_tails + 7) / 8 || m->diameter >= nodes)
        return "the schedule";
    return NULL;
}

static const char *open_model(struct plan *plan)
{
    const Dg__Plan *m = plan->message;
    plan->size = basis_dimension(&plan->problem.basis);
    if (plan->size == 0 || plan->size > PLAN_MAX_SIZE)
        return "the number of unknowns";
    if (!is_model(m->start, m->n_start, plan->size) ||
        !is_model(m->reference, m->n_reference, plan->size))
        return "the starting point or the reference";
    if (!penalty_open(&plan->penalty, m->problem, &plan->problem.basis, &plan->arena))
        return "the l1 penalty or the bounds";
    if (!gauge_open(&plan->gauge, &plan->problem.basis, m->metric, plan->penalty.present,
                    &plan->arena))
        return "the curvature";
    for (size_t i = 0; i < m->n_members; i++)
        plan->rows += m->members[i]->rows;
    return NULL;
}

static bool suits_method(const struct plan *plan)
{
    const struct method *method = plan->method;
    const bool by_degree = plan->network.mixing == MIXING_DEGREE;
    return !(method->preconditioned && plan->message->file_units) &&
           (plan->message->lockstep || !method->needs_lockstep) &&
           (method->preconditioned || !plan->penalty.present) &&
           (method->graph == METHOD_ANY_GRAPH || by_degree == (method->graph == METHOD_PUSH_SUM));
}

static bool decode(struct plan *plan, struct error *error)
{
    const Dg__Plan *m = plan->message;
    if (m->format != PLAN_FORMAT)
        return error_failed(error,
                            "the run's plan has format %u and this version reads %d; use "
                            "the same version of diging on every host",
                            m->format, PLAN_FORMAT);
    const char *fault = check_settings(m);
    if (fault == NULL) {
        plan->method = method_find(m->algorithm, error);
        if (plan->method == NULL || !problem_decode(&plan->problem, m->problem, error))
            return false;
        fault = open_network(plan);
    }
    if (fault == NULL)
        fault = open_model(plan);
    if (fault == NULL && !suits_method(plan))
        fault = "the method's settings";
    if (fault != NULL)
        return error_failed(error, "the run's plan is malformed (%s); launch it again", fault);
    return true;
}

struct plan *plan_open(const Dg__Plan *message, struct error *error)
{
    struct plan *plan = NEW(struct plan, 1);
    plan->message = arena_clone(&plan->arena, message);
    if (decode(plan, error))
        return plan;
    plan_free(plan);
    return NULL;
}

void plan_free(struct plan *plan)
{
    if (plan == NULL)
        return;
    graph_free(plan->graph);
    arena_free(&plan->arena);
    free(plan);
}

uint32_t plan_find_member(const struct plan *plan, const char *name)
{
    for (uint32_t i = 0; i < plan->message->n_members; i++)
        if (strcmp(plan->message->members[i]->name, name) == 0)
            return i;
    return GRAPH_NONE;
}

static bool none_holds(const Dg__Plan *message, const bool *inside, size_t label)
{
    bool has_rows = false;
    for (size_t i = 0; i < message->n_members; i++) {
        const Dg__Member *member = message->members[i];
        if (inside != NULL && !inside[i])
            continue;
        if (label / 8 >= member->lacks.len || (member->lacks.data[label / 8] >> label % 8 & 1) == 0)
            return false;
        has_rows |= member->rows > 0;
    }
    return has_rows;
}

bool plan_lacks_a_class(const struct plan *plan, const bool *inside)
{
    const struct problem *problem = &plan->problem;
    if (!problem->loss->exponential || !problem->basis.intercept)
        return false;
    for (size_t label = 0; label < problem_classes(problem); label++)
        if (none_holds(plan->message, inside, label))
            return true;
    return false;
}
