/* What an agent does with a message from a neighbour. */
#include <stdlib.h>

#include "agent/internal.h"

/* Far beyond any run, and far enough below 2^64 for arithmetic on ticks to be safe. */
#define LAST_TICK ((uint64_t)1 << 60)

static int compare_peer(const void *peer, const void *link)
{
    const uint32_t a = *(const uint32_t *)peer, b = ((const struct link *)link)->peer;
    return (a > b) - (a < b);
}

/* A verdict from another epoch binds only if no other group of agents could cover more rows:
 * the smaller side of a partition must not stop the larger. */
static bool binds(const struct agent *agent, const Dg__Verdict *verdict)
{
    if (verdict->generation < agent->view.message.generation)
        return false;
    switch (verdict->ending) {
    case DG__ENDING__ENDING_STOPPED:
    case DG__ENDING__ENDING_FAILED:
        return true;
    case DG__ENDING__ENDING_SETTLED:
    case DG__ENDING__ENDING_ROUND_LIMIT:
    case DG__ENDING__ENDING_DIVERGED:
    case DG__ENDING__ENDING_UNBOUNDED:
        return verdict->epoch == agent->epoch.name || verdict->rows > agent->plan->rows / 2;
    default:
        return false;
    }
}

/* Any other finished neighbour is as good as gone, and is left to fall silent. */
static void hear_verdict(struct agent *agent, struct link *link, const Dg__Gossip *gossip,
                         uint64_t now_us)
{
    const Dg__Verdict *verdict = gossip->verdict;
    if (binds(agent, verdict)) {
        agent_finish(agent, verdict, now_us);
    } else if (verdict->ending == DG__ENDING__ENDING_COMPLETED) {
        link->heard_us = now_us;
        link->completed = true;
        link->final_tick = gossip->epoch == agent->epoch.name ? gossip->final_tick : 0;
        link->unsent = 0;
    }
}

static void hear_exchange(struct agent *agent, struct link *link, const Dg__Gossip *gossip,
                          uint64_t now_us)
{
    if (gossip->tick == 0 || gossip->tick > LAST_TICK || !link->reads)
        return;
    inbox_store(&link->inbox, &agent->shape, agent_cargo(agent, gossip->tick), gossip);
    if (agent->needs_whole && gossip->last && gossip->slices > 1 && gossip->tick >= agent->tick)
        transmit_ask_for_missing(agent, link, gossip->tick, now_us);
}

static void note_arrival(struct agent *agent, struct link *link, const Dg__Gossip *gossip,
                         uint64_t now_us)
{
    enum {
        REMEMBERED = 4096
    };
    const uint64_t expected = link->meter.expected;
    link_meter_note(&link->meter, gossip, agent->restarted, now_us);
    if (link->meter.expected > expected)
        agent->messages_missed += MIN(link->meter.expected - expected - 1, (uint64_t)REMEMBERED);
    if (++agent->messages_read == REMEMBERED) {
        agent->messages_read /= 2;
        agent->messages_missed /= 2;
    }
}

/* The neighbour is still at work: tell it the verdict, and repeat what it needs to complete. */
static void answer_when_finished(struct agent *agent, struct link *link, const Dg__Gossip *gossip,
                                 uint64_t now_us)
{
    if (gossip->verdict != NULL)
        return;
    if (agent->verdict.ending == DG__ENDING__ENDING_COMPLETED && gossip->want_tick != 0 &&
        gossip->epoch == agent->epoch.name)
        transmit_again(agent, link, gossip, now_us);
    /* Over one-way links the news has to go the long way round. */
    for (struct link *out = agent->links; out < agent->links + agent->link_count; out++)
        if (out == link || !link->speaks)
            transmit_hurry_news(agent, out, now_us);
}

void agent_receive(struct agent *agent, uint32_t from, const Dg__Gossip *gossip, uint64_t now_us)
{
    struct link *link = bsearch(&from, agent->links, agent->link_count, sizeof *link, compare_peer);
    if (link == NULL || !link->hears || agent->stage == STAGE_ARMED ||
        random_chance(&agent->drops, agent->plan->message->drop))
        return;
    if (agent->stage == STAGE_FINISHED) {
        answer_when_finished(agent, link, gossip, now_us);
        return;
    }
    note_arrival(agent, link, gossip, now_us);
    if (gossip->verdict != NULL) {
        hear_verdict(agent, link, gossip, now_us);
        return;
    }

    link->heard_us = now_us;
    link->streak++;
    link->owes_credit |= gossip->wants_credit;
    if (gossip->credit > link->credited && gossip->credit <= link->sequence)
        link->credited = gossip->credit;
    if (gossip->view != NULL && view_merge(&agent->view, gossip->view))
        epoch_enter(agent, now_us);
    if (gossip->epoch != agent->epoch.name) {
        /* Between parts of the graph that only hear each other one way, epochs stay different. */
        if (link->writes)
            transmit_hurry_news(agent, link, now_us);
        return;
    }
    hear_exchange(agent, link, gossip, now_us);
    if (gossip->want_tick != 0)
        transmit_again(agent, link, gossip, now_us);
}
