/* The virtual network. */
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "sim/internal.h"
#include "wire/packet.h"

enum {

    DEFAULT_PAYLOAD_BYTES = 1232 - PACKET_OVERHEAD_BYTES,
};

struct sim *sim_create(const struct sim_setup *setup)
{
    const uint32_t count = setup->graph->nodes;
    struct sim *sim = NEW(struct sim, 1);
    *sim = (struct sim){
        .cluster = {.count = count, .names = setup->names, .graph = setup->graph},
        .payload_bytes = setup->payload_bytes != 0 ? setup->payload_bytes : DEFAULT_PAYLOAD_BYTES,
        .random = {hash_add(setup->seed, count)},
        .now_us = 1000,
        .hosts = NEW(struct host, count),
        .paths = NEW(struct path, 2 * (size_t)setup->graph->arc_count),
    };
    control_attach(&sim->cluster);
    sim_set_weather(sim, setup->weather);
    for (uint32_t i = 0; i < count; i++) {
        struct host *host = &sim->hosts[i];
        *host = (struct host){
            .sim = sim, .number = i, .site = site_create(setup->tables[i]), .slowness = 1};
        if (setup->plugins != NULL)
            site_set_plugins(host->site, &setup->plugins[i]);
        host_forget(host);
    }
    if (setup->test != NULL)
        site_set_test_data(sim->hosts[0].site, setup->test);
    return sim;
}

void sim_free(struct sim *sim)
{
    if (sim == NULL)
        return;
    for (struct host *host = sim->hosts; host < sim->hosts + sim->cluster.count; host++) {
        host_forget(host);
        site_free(host->site);
        arena_free(&host->disk);
    }
    events_free(&sim->events);
    plan_free(sim->plan);
    arena_free(&sim->results);
    free(sim->hosts);
    free(sim->paths);
    free(sim);
}

struct cluster *sim_cluster(struct sim *sim)
{
    return &sim->cluster;
}

uint64_t sim_now_us(const struct sim *sim)
{
    return sim->now_us;
}

void sim_set_tap(struct sim *sim, struct sim_tap tap)
{
    sim->tap = tap;
}

const struct agent *sim_agent(const struct sim *sim, uint32_t host)
{
    return sim->hosts[host].agent;
}

void sim_at(struct sim *sim, uint64_t time_us, void (*action)(void *context), void *context)
{
    events_add(&sim->events, (struct event){.time_us = MAX(time_us, sim->now_us),
                                            .kind = EVENT_ACTION,
                                            .action = {action, context}});
}

void sim_set_weather(struct sim *sim, struct sim_weather weather)
{
    sim->weather = weather;
    sim->cluster.round_trip_us = 2 * weather.delay_us + weather.jitter_us;
}

/* NULL between hosts that have no link. */
static struct path *path_between(const struct sim *sim, uint32_t from, uint32_t to)
{
    const uint32_t with = graph_find(sim->cluster.graph, from, to);
    if (with != GRAPH_NONE)
        return &sim->paths[2 * (size_t)with];
    const uint32_t against = graph_find(sim->cluster.graph, to, from);
    return against != GRAPH_NONE ? &sim->paths[2 * (size_t)against + 1] : NULL;
}

void sim_cut(struct sim *sim, uint32_t from, uint32_t to, bool cut)
{
    struct path *path = path_between(sim, from, to);
    if (path != NULL && (cut || path->cuts > 0))
        path->cuts += cut ? 1 : -1U;
}

/* Gilbert's model: a link is in a burst, where everything is lost, for the share `loss` of the
 * time. */
static bool loses(struct sim *sim, struct path *path)
{
    const struct sim_weather *weather = &sim->weather;
    if (weather->burst <= 1 || weather->loss >= 1)
        return random_chance(&sim->random, weather->loss);
    const double leave = 1 / fmax(weather->burst, weather->loss / (1 - weather->loss));
    const double enter = leave * weather->loss / (1 - weather->loss);
    path->in_burst = random_chance(&sim->random, path->in_burst ? 1 - leave : enter);
    return path->in_burst;
}

size_t sim_send(void *host, uint32_t to, const Dg__Gossip *gossip)
{
    struct sim *sim = ((struct host *)host)->sim;
    const uint32_t from = ((struct host *)host)->number;
    Dg__Datagram datagram = DG__DATAGRAM__INIT;
    datagram.gossip = (Dg__Gossip *)gossip;
    const size_t size = dg__datagram__get_packed_size(&datagram);
    if (sim->tap.sent != NULL)
        sim->tap.sent(sim->tap.context, from, to, gossip);

    struct path *path = path_between(sim, from, to);
    if (path == NULL || path->cuts > 0 || size > sim->payload_bytes || loses(sim, path))
        return size + PACKET_OVERHEAD_BYTES;
    for (int copies = 1 + random_chance(&sim->random, sim->weather.duplication); copies > 0;
         copies--) {
        struct packet *packet = memory_resize(NULL, 1, sizeof *packet + size);
        *packet = (struct packet){.from = from, .size = (uint32_t)size};
        dg__datagram__pack(&datagram, packet->bytes);
        const uint64_t delay_us =
            sim->weather.delay_us + random_below(&sim->random, sim->weather.jitter_us + 1);
        events_add(&sim->events, (struct event){.time_us = sim->now_us + delay_us,
                                                .kind = EVENT_DATAGRAM,
                                                .host = to,
                                                .packet = packet});
    }
    return size + PACKET_OVERHEAD_BYTES;
}

void sim_advance(struct sim *sim, uint64_t until_us, bool early)
{
    struct event event;
    while (!(early && sim->unfinished == 0)) {
        if (!events_take(&sim->events, until_us, &event)) {
            sim->now_us = until_us;
            return;
        }
        sim->now_us = event.time_us;
        if (event.kind == EVENT_ACTION)
            event.action.run(event.action.context);
        else
            host_handle(&sim->hosts[event.host], &event);
        if (sim->tap.stepped != NULL)
            sim->tap.stepped(sim->tap.context);
    }
}
