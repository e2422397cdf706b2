#include "flow/health.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "flow/query.h"

enum {
    PROBES = 3, /* before a link is called down */
    FLIGHT_MS = 20,
    MAX_FLIGHT_MS = 1000,
};

static struct link_health read_link(const Dg__Status *receiver, const char *sender)
{
    for (size_t k = 0; receiver != NULL && k < receiver->n_links; k++) {
        const Dg__LinkStatus *link = receiver->links[k];
        if (strcasecmp(link->from, sender) != 0)
            continue;
        if (!link->up)
            return (struct link_health){LINK_DOWN, NAN, NAN, link};
        return (struct link_health){
            LINK_UP, link->loss, link->round_trip_us > 0 ? (double)link->round_trip_us / 1e3 : NAN,
            link};
    }
    return (struct link_health){LINK_UNKNOWN, NAN, NAN, NULL};
}

/* Agents that have failed once are not waited for again. */
static void ask_agents(struct health *health, struct cluster *cluster, bool probe,
                       struct arena *arena)
{
    bool *asked = ARENA_NEW(arena, bool, cluster->count);
    for (uint32_t i = 0; i < cluster->count; i++)
        asked[i] = health->troubles[i] == NULL;
    const struct answer *answers = query_status(cluster, asked, probe, ASK_QUICK_MS, arena);
    health->answered = 0;
    for (uint32_t i = 0; i < cluster->count; i++) {
        if (asked[i])
            health->troubles[i] = answers[i].trouble;
        health->agents[i] = answers[i].reply != NULL ? answers[i].reply->status : NULL;
        health->answered += health->agents[i] != NULL;
    }
}

/* A link from an agent that is down needs no explanation of its own. */
static bool is_blocked(const struct health *health, const struct graph *graph, uint32_t arc)
{
    return health->links[arc].state == LINK_DOWN && health->agents[graph->arcs[arc].tail] != NULL;
}

static bool read_links(struct health *health, struct cluster *cluster, struct arena *arena)
{
    ask_agents(health, cluster, false, arena);
    bool all_up = true;
    for (uint32_t a = 0; a < cluster->graph->arc_count; a++) {
        const struct arc arc = cluster->graph->arcs[a];
        health->links[a] = read_link(health->agents[arc.head], cluster->names[arc.tail]);
        all_up &= !is_blocked(health, cluster->graph, a);
    }
    return all_up;
}

static bool probe_links(struct health *health, struct cluster *cluster, uint64_t flight_ms,
                        struct arena *arena)
{
    ask_agents(health, cluster, true, arena);
    cluster->pause(cluster, MIN(flight_ms + 2 * cluster->round_trip_us / 1000, MAX_FLIGHT_MS));
    return read_links(health, cluster, arena);
}

static void diagnose_agent(struct health *health, const struct cluster *cluster, uint32_t agent)
{
    const char *name = cluster->names[agent];
    const Dg__Status *status = health->agents[agent];
    if (status == NULL) {
        notes_add(&health->problems, "%s: %s", name, health->troubles[agent]);
        return;
    }
    if (status->graph_digest != cluster->graph_digest)
        notes_add(&health->problems,
                  "%s: its configuration has other nodes or links than this one; copy one file to "
                  "every host, and reload digingd",
                  name);
    for (size_t k = 0; k < status->n_problems; k++)
        notes_add(&health->problems, "%s: %s", name, status->problems[k]);
}

static void diagnose_link(struct health *health, const struct cluster *cluster, struct arc arc)
{
    const char *from = cluster->names[arc.tail], *to = cluster->names[arc.head];
    const uint64_t rejected = health->agents[arc.head]->rejected;
    const char *key_hint =
        rejected == 0 ? ""
                      : arena_printf(health->problems.arena,
                                     "; %s has rejected %" PRIu64
                                     " datagrams, so also check that both have the same key",
                                     to, rejected);
    notes_add(&health->problems,
              "%s -> %s is down: both answer over TCP, but no UDP from %s reaches %s; let UDP "
              "through to the port of %s%s",
              from, to, from, to, to, key_hint);
}

static struct health examine(struct cluster *cluster, unsigned probes, struct arena *arena)
{
    const struct graph *graph = cluster->graph;
    struct health health = {
        .agents = ARENA_NEW(arena, const Dg__Status *, cluster->count),
        .troubles = ARENA_NEW(arena, const char *, cluster->count),
        .links = ARENA_NEW(arena, struct link_health, graph->arc_count),
        .problems = {.arena = arena},
    };
    if (probes == 0)
        read_links(&health, cluster, arena);
    for (unsigned probe = 0; probe < probes; probe++)
        if (probe_links(&health, cluster, (uint64_t)FLIGHT_MS << (2 * probe), arena))
            break;
    struct error split;
    if (!graph_require_connected(graph, NULL, cluster->names, &split))
        notes_add(&health.problems, "%s", split.message);
    for (uint32_t i = 0; i < cluster->count; i++)
        diagnose_agent(&health, cluster, i);
    for (uint32_t a = 0; a < graph->arc_count; a++)
        if (is_blocked(&health, graph, a))
            diagnose_link(&health, cluster, graph->arcs[a]);
    return health;
}

struct health health_check(struct cluster *cluster, struct arena *arena)
{
    return examine(cluster, PROBES, arena);
}

struct health health_observe(struct cluster *cluster, struct arena *arena)
{
    return examine(cluster, 0, arena);
}

struct health health_check_agent(struct cluster *cluster, uint32_t agent, struct arena *arena)
{
    struct health health = {
        .agents = ARENA_NEW(arena, const Dg__Status *, cluster->count),
        .troubles = ARENA_NEW(arena, const char *, cluster->count),
        .problems = {.arena = arena},
    };
    for (uint32_t i = 0; i < cluster->count; i++)
        health.troubles[i] = i == agent ? NULL : "it was not asked";
    ask_agents(&health, cluster, false, arena);
    diagnose_agent(&health, cluster, agent);
    return health;
}
