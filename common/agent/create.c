/* Makes an agent, with all the room that its rounds will need. */
#include <stdlib.h>

#include "agent/internal.h"
#include "linalg/linalg.h"

enum {
    DEEPEST_INBOX = 64,
    INBOX_NUMBERS = 1 << 21,
};

/* A neighbour that waits for us is never more than one exchange ahead. One that cannot hear us may
 * be as far ahead as the way back to it is long. */
static uint32_t inbox_depth(const struct agent *agent, const struct link *link)
{
    if (link->in_arc == GRAPH_NONE)
        return 0;
    if (link->speaks)
        return 2;
    const size_t numbers =
        agent->shape.size + agent->shape.matrix_length + agent->shape.mass_length;
    const size_t depth = MIN(agent->plan->message->network->diameter + 2, INBOX_NUMBERS / numbers);
    return (uint32_t)MAX(MIN(depth, (size_t)DEEPEST_INBOX), 2) & ~1U;
}

static void create_links(struct agent *agent)
{
    const struct graph *graph = agent->plan->graph;
    const bool lockstep = agent->plan->message->lockstep;
    uint32_t in = graph->in_start[agent->self], out = graph->out_start[agent->self];
    const uint32_t in_end = graph->in_start[agent->self + 1],
                   out_end = graph->out_start[agent->self + 1];
    agent->links = ARENA_NEW(&agent->arena, struct link, in_end - in + out_end - out);
    while (in < in_end || out < out_end) {
        const uint32_t sender = in < in_end ? graph->arcs[graph->in_arcs[in]].tail : GRAPH_NONE;
        const uint32_t receiver = out < out_end ? graph->arcs[out].head : GRAPH_NONE;
        struct link *link = &agent->links[agent->link_count++];
        link->peer = MIN(sender, receiver);
        link->in_arc = sender == link->peer ? graph->in_arcs[in++] : GRAPH_NONE;
        link->out_arc = receiver == link->peer ? out++ : GRAPH_NONE;
        link->hears = link->in_arc != GRAPH_NONE || lockstep;
        link->speaks = link->out_arc != GRAPH_NONE || lockstep;
        inbox_create(&link->inbox, &agent->shape, agent->plan->method->has_state,
                     inbox_depth(agent, link), &agent->arena);
        ledger_create(agent, link);
    }
}

static void allocate(struct agent *agent)
{
    const struct shape *shape = &agent->shape;
    const size_t state = agent->plan->method->has_state ? shape->size + shape->matrix_length : 0;
    for (size_t k = 0; k < COUNT_OF(agent->offers); k++)
        agent->offers[k].state = ARENA_NEW(&agent->arena, double, state);
    agent->settled =
        ARENA_NEW(&agent->arena, double, agent->plan->message->lockstep ? shape->mass_length : 0);
    agent->outgoing = ARENA_NEW(&agent->arena, double, shape->mass_vectors * shape->span + 1);
    agent->x = ARENA_NEW(&agent->arena, double, shape->size);
    history_create(&agent->history, agent->plan->message->log_capacity, &agent->arena);
    view_create(&agent->view, agent->plan->graph->nodes);
    create_links(agent);
}

struct agent *agent_create(const struct plan *plan, uint32_t self, struct site *site,
                           struct agent_origin origin, struct agent_outbox outbox,
                           struct error *error)
{
    const Dg__Plan *message = plan->message;
    const uint64_t fingerprint = message->members[self]->fingerprint;
    const struct dataset *dataset = NULL;
    struct term *term = NULL;
    if (plan->problem.plugin)
        term = term_create(site_plugins(site), message->problem, fingerprint, error);
    else
        dataset = site_dataset(site, message->problem->schema, fingerprint, error);
    if (dataset == NULL && term == NULL)
        return NULL;
    struct agent *agent = NEW(struct agent, 1);
    *agent = (struct agent){
        .plan = plan,
        .self = self,
        .outbox = outbox,
        .shape = shape_of(plan),
        .exchanges = plan->method->two_exchanges ? 2 : 1,
        .drops = {hash_add(hash_add(message->network->seed, self), origin.incarnation)},
        .incarnation = origin.incarnation,
        .restarted = origin.incarnation != 0,
        .verdict = DG__VERDICT__INIT,
    };
    agent->needs_whole = message->lockstep || agent->shape.matrix_length > 0;
    allocate(agent);
    vector_copy(agent->x, message->start, message->n_start);
    if (origin.checkpoint != NULL)
        report_restore(agent, origin.checkpoint);
    agent->solver = solver_create(plan, self, dataset, term, agent->x, error);
    if (agent->solver != NULL)
        return agent;
    agent_free(agent);
    return NULL;
}

void agent_free(struct agent *agent)
{
    if (agent == NULL)
        return;
    solver_free(agent->solver);
    view_free(&agent->view);
    free(agent->epoch.inside);
    free((void *)agent->epoch.network.usable);
    free((void *)agent->task.epoch.network.usable);
    arena_free(&agent->arena);
    free(agent);
}
