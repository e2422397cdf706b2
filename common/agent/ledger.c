/* Mixing that survives loss.
 *
 * A sender cannot know that a datagram was lost, so it never sends a share of its mass, only the
 * running total of all the shares so far. The receiver keeps the newest total that it has used.
 * What a lost datagram carried then arrives with the next one, and a duplicate changes nothing.
 * Lockstep delivers every exchange exactly once, so there the totals start afresh each time, which
 * keeps them from growing and losing digits. */
#include <string.h>

#include "agent/internal.h"
#include "linalg/linalg.h"

void ledger_create(struct agent *agent, struct link *link)
{
    const size_t length = agent->shape.mass_length;
    link->ledger = (struct ledger){
        .sent = {ARENA_NEW(&agent->arena, double, length),
                 ARENA_NEW(&agent->arena, double, length)},
        .got = ARENA_NEW(&agent->arena, double, length),
        .used_tick = ARENA_NEW(&agent->arena, uint64_t, agent->shape.slices),
        .calm = ARENA_NEW(&agent->arena, uint32_t, agent->shape.slices),
    };
}

void ledger_clear(struct agent *agent)
{
    const struct shape *shape = &agent->shape;
    agent->offers[0].tick = agent->offers[1].tick = 0;
    if (agent->plan->message->lockstep)
        vector_zero(agent->settled, shape->mass_length);
    for (struct link *link = agent->links; link < agent->links + agent->link_count; link++) {
        inbox_clear(&link->inbox, shape);
        vector_zero(link->ledger.sent[agent->current], shape->mass_length);
        vector_zero(link->ledger.got, shape->mass_length);
        memset(link->ledger.used_tick, 0, shape->slices * sizeof(uint64_t));
        memset(link->ledger.calm, 0, shape->slices * sizeof(uint32_t));
        link->unsent = 0;
    }
}

static void weigh(const struct agent *agent, struct link *link)
{
    const struct network *network = &agent->epoch.network;
    const uint64_t round = (agent->tick - 1) / agent->exchanges;
    link->pull =
        link->in_arc == GRAPH_NONE ? 0 : network_weights(network, link->in_arc, round).pull;
    link->push =
        link->out_arc == GRAPH_NONE ? 0 : network_weights(network, link->out_arc, round).push;
}

static void enter_share(const struct agent *agent, struct link *link, double share)
{
    const struct shape *shape = &agent->shape;
    const struct solver *solver = agent->solver;
    double *total = link->ledger.sent[agent->current];
    if (agent->plan->message->lockstep)
        vector_zero(total, shape->mass_length);
    else
        vector_copy(total, link->ledger.sent[!agent->current], shape->mass_length);
    for (size_t slice = 0; slice < shape->slices && share != 0; slice++) {
        for (size_t run = 0; run < shape_mass_runs(shape) && !solver->holding[slice]; run++) {
            const struct run_of_entries entries = shape_mass_run(shape, slice, run);
            vector_add(total + entries.first, share, solver->mass + entries.first, entries.length);
        }
    }
}

void ledger_offer(struct agent *agent)
{
    const struct shape *shape = &agent->shape;
    const struct cargo cargo = agent_cargo(agent, agent->tick);
    const bool matrix = agent->solver->offers_matrix;
    const bool reweigh =
        agent->offers[agent->current].tick == 0 || network_varies(&agent->epoch.network);

    agent->current = !agent->current;
    struct offer *offer = &agent->offers[agent->current];
    offer->tick = agent->tick;
    offer->calm = agent->calm;
    if (cargo.state)
        vector_copy(offer->state, agent->solver->state,
                    shape->size + (matrix ? shape->matrix_length : 0));

    for (struct link *link = agent->links; link < agent->links + agent->link_count; link++) {
        if (reweigh)
            weigh(agent, link);
        const bool active = link->push != 0 && !link->silent && !link->completed;
        link->slices[agent->current] =
            active ? (uint32_t)(shape->slices + (matrix ? shape->matrix_slices : 0)) : 0;
        enter_share(agent, link, active && cargo.mass ? link->push : 0);
    }
}

bool ledger_awaits(const struct agent *agent, const struct link *link)
{
    const struct inbox *inbox = &link->inbox;
    const uint64_t tick = agent->tick;
    if (!link->reads || link->silent ||
        (link->completed && (tick > link->final_tick || !link->writes)))
        return false;
    if (link->pull == 0)
        return inbox->newest_tick < tick;
    if (!agent->needs_whole) /* a later message stands in for a lost one */
        return inbox->closed_tick < tick && inbox->newest_tick <= tick;
    const struct slot *slot = inbox_find_whole(inbox, tick);
    if (agent->plan->message->lockstep)
        return (slot == NULL || slot->tick != tick) && inbox->empty_tick != tick;
    return slot == NULL && inbox->empty_tick < tick;
}

static void mix_state(struct solver *solver, const struct slot *slot, double pull,
                      struct run_of_entries entries)
{
    for (size_t j = entries.first; j < entries.first + entries.length; j++)
        solver->mixed[j] += pull * (slot->state[j] - solver->state[j]);
}

static void take_slice(struct agent *agent, struct link *link, const struct slot *slot,
                       size_t slice, struct cargo cargo)
{
    const struct shape *shape = &agent->shape;
    struct ledger *ledger = &link->ledger;
    if (cargo.state)
        mix_state(agent->solver, slot, link->pull, shape_state_run(shape, slice));
    if (agent->tick % agent->exchanges != 0 || slot->slice_tick[slice] <= ledger->used_tick[slice])
        return;
    ledger->used_tick[slice] = slot->slice_tick[slice];
    ledger->calm[slice] = slot->slice_calm[slice];
    for (size_t run = 0; run < shape_mass_runs(shape); run++) {
        const struct run_of_entries entries = shape_mass_run(shape, slice, run);
        vector_copy(ledger->got + entries.first, slot->mass + entries.first, entries.length);
    }
}

static void take_matrix(struct agent *agent, const struct link *link, const struct slot *slot)
{
    struct solver *solver = agent->solver;
    const struct run_of_entries entries = {agent->shape.size, agent->shape.matrix_length};
    if (!solver->heard_matrix)
        vector_copy(solver->mixed + entries.first, solver->state + entries.first, entries.length);
    solver->heard_matrix = true;
    mix_state(solver, slot, link->pull, entries);
}

static void take_from(struct agent *agent, struct link *link, struct cargo cargo)
{
    const struct slot *whole =
        agent->needs_whole ? inbox_find_whole(&link->inbox, agent->tick) : NULL;
    if (whole != NULL && agent->plan->message->lockstep && whole->tick != agent->tick)
        whole = NULL;
    for (size_t slice = 0; slice < agent->shape.slices; slice++) {
        const struct slot *slot =
            agent->needs_whole ? whole
                               : inbox_find_slice(&link->inbox, slice, agent->tick,
                                                  link->ledger.used_tick[slice], agent->exchanges);
        if (slot != NULL)
            take_slice(agent, link, slot, slice, cargo);
    }
    if (whole != NULL && whole->slices > agent->shape.slices)
        take_matrix(agent, link, whole);
}

static void sum_ledgers(struct agent *agent)
{
    const size_t length = agent->shape.mass_length;
    const bool lockstep = agent->plan->message->lockstep;
    double *net = agent->solver->net;
    vector_zero(net, length);
    for (struct link *link = agent->links; link < agent->links + agent->link_count; link++) {
        const double *got = link->ledger.got, *sent = link->ledger.sent[agent->current];
        for (size_t j = 0; j < length; j++)
            net[j] += got[j] - sent[j];
        if (lockstep)
            vector_zero(link->ledger.got, length);
    }
    if (lockstep) {
        vector_add(agent->settled, 1, net, length);
        vector_copy(net, agent->settled, length);
    }
}

/* A neighbour's calm counts only as far as its totals have been taken in, slice by slice, so no
 * agent is calm while a ledger of its own is unsettled. */
static uint32_t calm_of(const struct agent *agent, const struct link *link)
{
    uint32_t calm = UINT32_MAX;
    for (size_t slice = 0; slice < agent->shape.slices; slice++)
        calm = MIN(calm, link->ledger.calm[slice]);
    return calm;
}

uint32_t ledger_collect(struct agent *agent)
{
    const struct cargo cargo = agent_cargo(agent, agent->tick);
    if (cargo.state)
        vector_copy(agent->solver->mixed, agent->solver->state, agent->shape.size);
    agent->solver->heard_matrix = agent->solver->bereft = false;
    agent->solver->cut_off = agent->epoch.members > 1;
    uint32_t calm = UINT32_MAX;
    for (struct link *link = agent->links; link < agent->links + agent->link_count; link++) {
        if (agent->calm == 0) /* what the neighbour said before this unrest no longer counts */
            memset(link->ledger.calm, 0, agent->shape.slices * sizeof(uint32_t));
        if (link->pull != 0)
            take_from(agent, link, cargo);
        agent->solver->bereft |= link->brings_mass && link->silent;
        agent->solver->cut_off &= !link->brings_mass || link->silent;
        if (link->brings_mass)
            calm = MIN(calm, calm_of(agent, link));
    }
    if (cargo.mass)
        sum_ledgers(agent);
    return calm;
}
