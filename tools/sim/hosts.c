/* Simulated hosts: what the daemon does for its agent, and what can happen to a machine. */
#include <stdlib.h>

#include "base/memory.h"
#include "sim/internal.h"

enum {
    CHECKPOINT_US = 1000000,
    SOCKET_DATAGRAMS = 128,
    LEAST_COMPUTE_US = 5,
    WORK_PER_US = 2000, /* multiply-adds */
};

static void recount(struct host *host)
{
    const bool working = host->agent != NULL && !host->frozen && !agent_finished(host->agent);
    host->sim->unfinished += (uint32_t)working - (uint32_t)host->working;
    host->working = working;
}

static void save(struct host *host)
{
    arena_free(&host->disk);
    host->checkpoint = agent_checkpoint(host->agent, &host->disk);
    host->checkpoint_us = host->sim->now_us;
}

void host_drive(struct host *host)
{
    struct sim *sim = host->sim;
    const struct agent_wish wish = agent_step(host->agent, sim->now_us);
    struct event event = {.host = host->number, .life = host->life};
    if (wish.compute) {
        const double duration_us =
            host->slowness * (LEAST_COMPUTE_US + agent_work(host->agent) / WORK_PER_US);
        event.kind = EVENT_COMPUTED;
        event.time_us = sim->now_us + (uint64_t)duration_us;
        events_add(&sim->events, event);
    }
    if (wish.deadline_us < host->timer_us) {
        event.kind = EVENT_TIMER;
        event.time_us = host->timer_us = MAX(wish.deadline_us, sim->now_us + 1);
        events_add(&sim->events, event);
    }
    const bool finished = agent_finished(host->agent);
    if (finished != host->finished ||
        (!finished && sim->now_us >= host->checkpoint_us + CHECKPOINT_US))
        save(host);
    host->finished = finished;
    recount(host);
}

bool host_load_agent(struct host *host, uint64_t incarnation, struct error *error)
{
    const struct agent_origin origin = {host->checkpoint, incarnation};
    host->agent = agent_create(host->sim->plan, host->number, host->site, origin,
                               (struct agent_outbox){sim_send, host}, error);
    host->checkpoint_us = host->sim->now_us;
    return host->agent != NULL;
}

void host_start(struct host *host)
{
    agent_start(host->agent, host->sim->now_us);
    host_drive(host);
}

static void deliver(struct host *host, struct packet *packet)
{
    struct sim *sim = host->sim;
    struct arena arena = {0};
    Dg__Datagram *datagram =
        arena_unpack(&arena, &dg__datagram__descriptor, packet->bytes, packet->size, SIZE_MAX);
    if (host->agent != NULL && datagram->gossip->token == sim->plan->message->token) {
        if (sim->tap.arriving != NULL)
            sim->tap.arriving(sim->tap.context, packet->from, host->number, datagram->gossip);
        agent_start(host->agent, sim->now_us);
        agent_receive(host->agent, packet->from, datagram->gossip, sim->now_us);
    }
    arena_free(&arena);
    free(packet);
}

static void hold(struct host *host, struct packet *packet)
{
    if (host->waiting_count == SOCKET_DATAGRAMS) {
        free(packet);
        return;
    }
    *host->waiting_end = packet;
    host->waiting_end = &packet->next;
    host->waiting_count++;
}

static void drain(struct host *host)
{
    while (host->waiting != NULL) {
        struct packet *packet = host->waiting;
        host->waiting = packet->next;
        deliver(host, packet);
    }
    host->waiting_end = &host->waiting;
    host->waiting_count = 0;
}

static void compute(struct host *host)
{
    agent_compute(host->agent);
    agent_computed(host->agent, host->sim->now_us);
}

void host_handle(struct host *host, const struct event *event)
{
    if (event->kind == EVENT_DATAGRAM) {
        if (host->frozen)
            hold(host, event->packet);
        else
            deliver(host, event->packet);
    } else if (event->life != host->life) {
        return;
    } else if (event->kind == EVENT_TIMER) {
        if (event->time_us != host->timer_us)
            return;
        host->timer_us = AGENT_NEVER;
    } else if (host->frozen) {
        host->computed_frozen = true;
    } else {
        compute(host);
    }
    if (host->agent != NULL && !host->frozen)
        host_drive(host);
}

void host_forget(struct host *host)
{
    agent_free(host->agent);
    host->agent = NULL;
    drain(host);
    host->life++;
    host->timer_us = AGENT_NEVER;
    host->frozen = host->computed_frozen = false;
    recount(host);
}

void sim_crash(struct sim *sim, uint32_t host)
{
    host_forget(&sim->hosts[host]);
    sim->hosts[host].down = true;
}

void sim_restart(struct sim *sim, uint32_t number)
{
    struct host *host = &sim->hosts[number];
    struct error error;
    if (!host->down)
        return;
    host->down = false;
    if (host->has_run && host_load_agent(host, sim->now_us, &error))
        host_start(host);
}

void sim_freeze(struct sim *sim, uint32_t number, bool frozen)
{
    struct host *host = &sim->hosts[number];
    if (host->down)
        return;
    host->frozen = frozen;
    recount(host);
    if (frozen || host->agent == NULL)
        return;
    if (host->computed_frozen)
        compute(host);
    host->computed_frozen = false;
    drain(host);
    host_drive(host);
}

void sim_set_slowness(struct sim *sim, uint32_t host, double factor)
{
    sim->hosts[host].slowness = factor;
}
