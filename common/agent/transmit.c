/* What goes out, and when: the offer, paced by the receiver's credit; requests for what was lost;
 * news of epochs and verdicts; and a word now and then so that a waiting agent is not taken for
 * a dead one. */
#include "agent/internal.h"
#include "linalg/linalg.h"

enum {
    LEAST_PATIENCE_US = 150,
    ONE_WAY_PATIENCE_US = 500,
    HEARTBEATS = 12, /* in the time that makes a link silent */
    RARE_LOSS = 40,  /* one message in this many */
    MOST_RARITY = 32,
    MOST_ASKED = 256,
    SLOWEST_NEWS_US = 250000,
};

/* The time that an answer should take. */
static uint64_t answer_us(const struct agent *agent, const struct link *link)
{
    const struct link_meter *meter = &link->meter;
    if (meter->round_trip_us == 0)
        return ONE_WAY_PATIENCE_US + agent->plan->message->round_trip_us + agent->compute_us;
    return LEAST_PATIENCE_US + meter->round_trip_us + meter->spread_us + agent->compute_us / 2;
}

static uint64_t heartbeat_us(const struct agent *agent, const struct link *link)
{
    return link_quiet_us(agent, link) / HEARTBEATS;
}

/* How long to wait for a message before supposing it lost. Where losses are rare, lateness mostly
 * means a busy neighbour, and asking again would only make it busier. */
static uint64_t patience_us(const struct agent *agent, const struct link *link)
{
    const uint64_t least_us = answer_us(agent, link);
    if (!link->reads)
        return least_us;
    const uint64_t rarity = agent->messages_read / (RARE_LOSS * (agent->messages_missed + 1));
    return MAX(least_us,
               MIN(least_us * MIN(rarity, (uint64_t)MOST_RARITY), heartbeat_us(agent, link)));
}

static void put(struct agent *agent, struct link *link, Dg__Gossip *gossip, uint64_t now_us)
{
    gossip->token = agent->plan->message->token;
    gossip->epoch = agent->epoch.name;
    gossip->sequence = ++link->sequence;
    gossip->credit = link->meter.last_sequence;
    link_meter_stamp(&link->meter, gossip, now_us);
    link->spoke_us = now_us;
    link->owes_credit = false;
    agent->now.bytes_sent += agent->outbox.put(agent->outbox.context, link->peer, gossip);
    agent->now.datagrams_sent++;
}

/* Valid until the next call. With no slices on the link, it says just that. */
static Dg__Gossip slice_message(struct agent *agent, const struct link *link, uint32_t which,
                                uint32_t slice)
{
    const struct shape *shape = &agent->shape;
    const struct offer *offer = &agent->offers[which];
    const struct cargo cargo = agent_cargo(agent, offer->tick);
    Dg__Gossip gossip = DG__GOSSIP__INIT;
    gossip.tick = offer->tick;
    gossip.slices = link->slices[which];
    if (gossip.slices == 0)
        return gossip;
    gossip.slice = slice;
    gossip.calm = offer->calm;
    if (cargo.state) {
        const struct run_of_entries entries = shape_state_run(shape, slice);
        gossip.state = offer->state + entries.first;
        gossip.n_state = entries.length;
    }
    gossip.mass = agent->outgoing;
    for (size_t run = 0; cargo.mass && slice < shape->slices && run < shape_mass_runs(shape);
         run++) {
        const struct run_of_entries entries = shape_mass_run(shape, slice, run);
        vector_copy(gossip.mass + gossip.n_mass, link->ledger.sent[which] + entries.first,
                    entries.length);
        gossip.n_mass += entries.length;
    }
    return gossip;
}

static uint32_t messages_of(const struct link *link, uint32_t which)
{
    return MAX(link->slices[which], 1);
}

static Dg__Gossip last_message(struct agent *agent, const struct link *link, uint32_t which)
{
    Dg__Gossip gossip = slice_message(agent, link, which, messages_of(link, which) - 1);
    gossip.last = true;
    return gossip;
}

static void start_waiting(const struct agent *agent, struct link *link, uint64_t now_us)
{
    link->nudge_gap_us = patience_us(agent, link);
    link->nudge_us = now_us + link->nudge_gap_us;
}

/* No more than a window of datagrams is ever unread, so that a long vector cannot overflow the
 * receiver's socket. */
static void send_unsent(struct agent *agent, struct link *link, uint64_t now_us)
{
    const uint32_t window = agent->plan->message->window;
    const uint32_t count = messages_of(link, agent->current);
    while (link->unsent > 0 && (count == 1 || link->sequence - link->credited < window)) {
        Dg__Gossip gossip = slice_message(agent, link, agent->current, count - link->unsent--);
        gossip.last = link->unsent == 0;
        gossip.wants_credit =
            link->reads && !gossip.last && (link->sequence + 1) % (window / 2) == 0;
        put(agent, link, &gossip, now_us);
        if (link->nudge_us < now_us + link->nudge_gap_us)
            link->nudge_us = now_us + link->nudge_gap_us;
    }
}

void transmit_offer(struct agent *agent, uint64_t now_us)
{
    for (struct link *link = agent->links; link < agent->links + agent->link_count; link++) {
        link->unsent = link->writes && !link->completed ? messages_of(link, agent->current) : 0;
        if (!link->reads) /* no credit will come, but the last exchange is long gone */
            link->credited = link->sequence;
        start_waiting(agent, link, now_us);
        send_unsent(agent, link, now_us);
    }
}

void transmit_again(struct agent *agent, struct link *link, const Dg__Gossip *want, uint64_t now_us)
{
    const uint32_t older = !agent->current;
    const uint32_t which = agent->offers[older].tick == want->want_tick ? older : agent->current;
    const uint64_t tick = agent->offers[which].tick;
    if (!link->writes || tick < want->want_tick || (which == agent->current && link->unsent > 0))
        return;
    const size_t listed =
        tick == want->want_tick ? MIN(want->n_want_slices, (size_t)MOST_ASKED) : 0;
    for (size_t k = 0; k < listed && want->want_slices[k] < link->slices[which]; k++) {
        Dg__Gossip gossip = slice_message(agent, link, which, want->want_slices[k]);
        gossip.last = k + 1 == listed;
        put(agent, link, &gossip, now_us);
    }
    if (listed == 0) {
        Dg__Gossip gossip = last_message(agent, link, which);
        put(agent, link, &gossip, now_us);
    }
}

static bool ask_for_missing(struct agent *agent, struct link *link, uint64_t tick, uint64_t now_us)
{
    const Dg__Plan *plan = agent->plan->message;
    const size_t room = (plan->payload_bytes - SHAPE_HEADER_BYTES) / 3;
    uint32_t missing[MOST_ASKED];
    Dg__Gossip gossip = DG__GOSSIP__INIT;
    gossip.want_tick = tick;
    gossip.want_slices = missing;
    gossip.n_want_slices = inbox_list_missing(&link->inbox, tick, missing,
                                              MIN(MIN(room, plan->window), (size_t)MOST_ASKED));
    if (gossip.n_want_slices > 0)
        put(agent, link, &gossip, now_us);
    return gossip.n_want_slices > 0;
}

void transmit_ask_for_missing(struct agent *agent, struct link *link, uint64_t tick,
                              uint64_t now_us)
{
    if (link->writes && ask_for_missing(agent, link, tick, now_us))
        start_waiting(agent, link, now_us);
}

/* The exchange is taking too long, so something may have been lost in either direction. */
static void nudge(struct agent *agent, struct link *link, uint64_t now_us)
{
    const uint64_t longest_us = MAX(heartbeat_us(agent, link), answer_us(agent, link));
    const bool lossless = link->reads && agent->messages_missed == 0;
    link->nudge_gap_us =
        MIN(link->nudge_gap_us + link->nudge_gap_us / (lossless ? 1 : 4), longest_us);
    link->nudge_us = now_us + link->nudge_gap_us;
    if (link->unsent > 0) {
        link->credited = link->sequence;
        link->nudge_gap_us = patience_us(agent, link);
    } else if (!link->reads && agent->needs_whole) { /* the receiver cannot say what it lacks */
        link->credited = link->sequence;
        link->unsent = messages_of(link, agent->current);
    } else if (!agent->needs_whole || !ask_for_missing(agent, link, agent->tick, now_us)) {
        Dg__Gossip gossip = last_message(agent, link, agent->current);
        gossip.want_tick = link->reads ? agent->tick : 0;
        put(agent, link, &gossip, now_us);
    }
}

static bool wants_nudging(const struct agent *agent, const struct link *link)
{
    return agent->stage == STAGE_EXCHANGING && link->writes &&
           (link->unsent > 0 || !link->reads || ledger_awaits(agent, link));
}

/* In as many parts as it takes. */
static void send_view(struct agent *agent, struct link *link, uint64_t now_us)
{
    const size_t room = agent->plan->message->payload_bytes - SHAPE_HEADER_BYTES;
    const Dg__View *view = &agent->view.message;
    size_t next = 0;
    do {
        Dg__View part = *view;
        part.entries = view->n_entries > 0 ? view->entries + next : NULL;
        part.n_entries = 0;
        for (size_t bytes = 0; next < view->n_entries; next++, part.n_entries++) {
            bytes += dg__view_entry__get_packed_size(view->entries[next]) + 4;
            if (bytes > room && part.n_entries > 0)
                break;
        }
        Dg__Gossip gossip = DG__GOSSIP__INIT;
        gossip.view = &part;
        put(agent, link, &gossip, now_us);
    } while (next < view->n_entries);
}

static void send_news(struct agent *agent, struct link *link, uint64_t now_us)
{
    link->news_gap_us = MIN(2 * link->news_gap_us, (uint64_t)SLOWEST_NEWS_US);
    link->news_us = now_us + link->news_gap_us;
    if (agent->stage != STAGE_FINISHED) {
        if (agent->epoch.name != 0)
            send_view(agent, link, now_us);
        return;
    }
    Dg__Gossip gossip = DG__GOSSIP__INIT;
    gossip.verdict = &agent->verdict;
    gossip.final_tick = agent->offers[agent->current].tick;
    put(agent, link, &gossip, now_us);
    if (now_us >= agent->linger_us)
        link->news_us = AGENT_NEVER;
}

void transmit_hurry_news(const struct agent *agent, struct link *link, uint64_t now_us)
{
    link->news_gap_us = answer_us(agent, link) / 2;
    link->news_us = MIN(link->news_us, now_us + link->news_gap_us);
}

static uint64_t serve_link(struct agent *agent, struct link *link, uint64_t now_us)
{
    if (now_us >= link->news_us)
        send_news(agent, link, now_us);
    if (agent->stage == STAGE_FINISHED)
        return link->news_us;

    if (now_us >= link->nudge_us && wants_nudging(agent, link))
        nudge(agent, link, now_us);
    send_unsent(agent, link, now_us);
    const uint64_t beat_us = heartbeat_us(agent, link);
    if (link->owes_credit || now_us >= link->spoke_us + beat_us) {
        Dg__Gossip gossip = DG__GOSSIP__INIT;
        put(agent, link, &gossip, now_us);
    }
    const uint64_t due_us = MIN(link->news_us, link->spoke_us + beat_us);
    return wants_nudging(agent, link) ? MIN(due_us, link->nudge_us) : due_us;
}

uint64_t transmit_due(struct agent *agent, uint64_t now_us)
{
    uint64_t due_us = AGENT_NEVER;
    for (struct link *link = agent->links; link < agent->links + agent->link_count; link++) {
        const uint64_t link_due_us = link->speaks ? serve_link(agent, link, now_us) : AGENT_NEVER;
        due_us = MIN(due_us, link_due_us);
    }
    return due_us;
}
