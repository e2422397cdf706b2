/* Epochs: one answer to crashes, restarts, dead links, healed partitions and cut steps.
 *
 * A ledger is wrong for good once either end forgets it, or its link dies with mass in flight. So
 * each such event changes the view, and an agent whose view changes keeps its x and starts
 * everything else afresh, among the agents that it can reach and be reached by. A short outage
 * changes nothing: the link is silent, which is only time variation. */
#include <stdlib.h>

#include "agent/internal.h"

enum {
    DEATH_US = 2000000,
    MOST_DOUBLINGS = 3,
    REVIVING_STREAK = 3,
};

static uint64_t usual_death_us(const struct agent *agent)
{
    return MIN((uint64_t)DEATH_US, agent->plan->message->give_up_us / 2);
}

/* A link that has come back before gets longer, so that one that flaps stops starting epochs. */
static uint64_t death_us(const struct agent *agent, const struct link *link)
{
    return MAX(3 * link_quiet_us(agent, link), usual_death_us(agent))
           << MIN(link->deaths, (uint32_t)MOST_DOUBLINGS);
}

/* NULL when no link is dead. */
static bool *living_arcs(const struct agent *agent)
{
    const struct graph *graph = agent->plan->graph;
    const Dg__View *view = &agent->view.message;
    const bool both_ways = !graph->directed || agent->plan->message->lockstep;
    bool *usable = NULL;
    for (size_t e = 0; e < view->n_entries; e++) {
        const Dg__ViewEntry *entry = view->entries[e];
        for (size_t k = 0; k < entry->n_deaf_to; k++) {
            if (usable == NULL) {
                usable = NEW(bool, graph->arc_count);
                for (uint32_t a = 0; a < graph->arc_count; a++)
                    usable[a] = network_ever_uses(&agent->plan->network, a);
            }
            const uint32_t in = graph_find(graph, entry->deaf_to[k], entry->agent);
            const uint32_t out = graph_find(graph, entry->agent, entry->deaf_to[k]);
            if (in != GRAPH_NONE)
                usable[in] = false;
            if (out != GRAPH_NONE && both_ways)
                usable[out] = false;
        }
    }
    return usable;
}

static void find_members(struct agent *agent, struct epoch *epoch)
{
    const struct plan *plan = agent->plan;
    const struct graph *graph = plan->graph;
    bool *usable = living_arcs(agent);
    if (usable == NULL)
        return;
    epoch->network.usable = usable;
    if (plan->network.mixing == MIXING_FASTEST && !graph->directed)
        epoch->network.mixing = MIXING_METROPOLIS;
    epoch->inside = NEW(bool, graph->nodes);
    epoch->diameter = graph_component(graph, usable, agent->self, epoch->inside);
    epoch->members = 0;
    epoch->rows = 0;
    epoch->weight = 0;
    for (uint32_t i = 0; i < graph->nodes; i++) {
        epoch->members += epoch->inside[i];
        epoch->rows += epoch->inside[i] ? plan->message->members[i]->rows : 0;
        epoch->weight += epoch->inside[i] ? plan->message->members[i]->weight : 0;
    }
    /* Groups that hear each other one way share a view, but they solve different problems. */
    uint32_t first = 0;
    while (!epoch->inside[first])
        first++;
    epoch->name = hash_add(epoch->name, first) | 1;
    for (uint32_t a = 0; a < graph->arc_count; a++)
        usable[a] &= epoch->inside[graph->arcs[a].tail] && epoch->inside[graph->arcs[a].head];
}

static bool loses_a_member(const struct epoch *old, const struct epoch *epoch, uint32_t nodes)
{
    for (uint32_t i = 0; i < nodes && epoch->inside != NULL; i++)
        if (!epoch->inside[i] && (old->inside == NULL || old->inside[i]))
            return true;
    return false;
}

static void open_link(const struct agent *agent, struct link *link, uint64_t now_us)
{
    const struct network *network = &agent->epoch.network;
    const bool in = link->in_arc != GRAPH_NONE && network_ever_uses(network, link->in_arc);
    const bool out = link->out_arc != GRAPH_NONE && network_ever_uses(network, link->out_arc);
    const bool lockstep = agent->plan->message->lockstep;
    link->reads = in || (out && lockstep);
    link->writes = out || (in && lockstep);
    link->brings_mass = in;
    link->final_tick = 0;
    transmit_hurry_news(agent, link, now_us);
    link->news_us = now_us;
}

void epoch_enter(struct agent *agent, uint64_t now_us)
{
    const struct plan *plan = agent->plan;
    const struct epoch old = agent->epoch;
    struct epoch *epoch = &agent->epoch;
    *epoch = (struct epoch){
        .name = view_epoch(&agent->view),
        .network = plan->network,
        .members = plan->graph->nodes,
        .diameter = plan->message->network->diameter,
        .rows = plan->rows,
        .weight = plan->graph->nodes / plan->problem.share,
    };
    find_members(agent, epoch);
    if (loses_a_member(&old, epoch, plan->graph->nodes)) {
        epoch->give_up_us = now_us + plan->message->give_up_us - usual_death_us(agent);
    } else if (epoch->members < plan->graph->nodes) {
        epoch->give_up_us = old.give_up_us;
    }
    free(old.inside);
    free((void *)old.network.usable);

    for (struct link *link = agent->links; link < agent->links + agent->link_count; link++)
        open_link(agent, link, now_us);
    ledger_clear(agent);
    agent->tick = 1;
    agent->calm = 0;
    agent->now.epoch += epoch->name != old.name;
    agent->stage = STAGE_NEW_EPOCH;
}

void epoch_announce_self(struct agent *agent)
{
    /* An entry has to fit one datagram. Links beyond that stay silent, and the run does not settle.
     */
    const size_t most = (agent->plan->message->payload_bytes - SHAPE_HEADER_BYTES - 24) / 3;
    uint32_t *deaf_to = NEW(uint32_t, agent->link_count);
    size_t count = 0;
    for (struct link *link = agent->links; link < agent->links + agent->link_count; link++)
        if (link->dead && count < most)
            deaf_to[count++] = link->peer;
    view_announce(&agent->view, agent->self, agent->incarnation, deaf_to, count);
    agent->incarnation = 0;
    free(deaf_to);
}

uint64_t epoch_watch_links(struct agent *agent, uint64_t now_us)
{
    uint64_t due_us = AGENT_NEVER;
    bool changed = false;
    for (struct link *link = agent->links; link < agent->links + agent->link_count; link++) {
        if (!link->hears)
            continue;
        const uint64_t silent_us = link->heard_us + link_quiet_us(agent, link);
        const uint64_t dead_us = link->heard_us + death_us(agent, link);
        if (now_us >= silent_us)
            link->streak = 0;
        if (link->completed && now_us >= dead_us) /* it will not answer, but its part is done */
            link->final_tick = 0;
        link->silent = now_us >= silent_us && !link->completed && !agent->plan->message->lockstep;
        const bool dead =
            link->dead ? link->streak < REVIVING_STREAK : now_us >= dead_us && !link->completed;
        changed |= dead != link->dead;
        link->deaths += dead && !link->dead;
        link->dead = dead;
        if (now_us < dead_us)
            due_us = MIN(due_us, now_us < silent_us ? silent_us : dead_us);
    }
    if (changed) {
        epoch_announce_self(agent);
        epoch_enter(agent, now_us);
    }
    return due_us;
}
