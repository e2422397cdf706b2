#include "flow/survey.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "flow/ask.h"

enum {
    PROBES = 3, /* before a link is called down */
    FLIGHT_MS = 20,
    MAX_FLIGHT_MS = 1000,
};

static struct surveyed_link read_link(const Dg__Status *receiver, const char *sender)
{
    for (size_t k = 0; receiver != NULL && k < receiver->n_links; k++) {
        const Dg__LinkStatus *link = receiver->links[k];
        if (strcasecmp(link->from, sender) != 0)
            continue;
        if (!link->up)
            return (struct surveyed_link){LINK_DOWN, NAN, NAN};
        return (struct surveyed_link){
            LINK_UP, link->loss, link->round_trip_us > 0 ? (double)link->round_trip_us / 1e3 : NAN};
    }
    return (struct surveyed_link){LINK_UNKNOWN, NAN, NAN};
}

/* Agents that have failed once are not waited for again. */
static void ask_agents(struct survey *survey, struct cluster *cluster, bool probe,
                       struct arena *arena)
{
    bool *asked = ARENA_NEW(arena, bool, cluster->count);
    for (uint32_t i = 0; i < cluster->count; i++)
        asked[i] = survey->troubles[i] == NULL;
    const struct answer *answers = ask_status(cluster, asked, probe, ASK_TIMEOUT_MS, arena);
    survey->answered = 0;
    for (uint32_t i = 0; i < cluster->count; i++) {
        if (asked[i])
            survey->troubles[i] = answers[i].trouble;
        survey->agents[i] = answers[i].reply != NULL ? answers[i].reply->status : NULL;
        survey->answered += survey->agents[i] != NULL;
    }
}

/* A link from an agent that is down needs no explanation of its own. */
static bool is_blocked(const struct survey *survey, const struct graph *graph, uint32_t arc)
{
    return survey->links[arc].state == LINK_DOWN && survey->agents[graph->arcs[arc].tail] != NULL;
}

static bool probe_links(struct survey *survey, struct cluster *cluster, uint64_t flight_ms,
                        struct arena *arena)
{
    ask_agents(survey, cluster, true, arena);
    cluster->pause(cluster, MIN(flight_ms + 2 * cluster->round_trip_us / 1000, MAX_FLIGHT_MS));
    ask_agents(survey, cluster, false, arena);
    bool all_up = true;
    for (uint32_t a = 0; a < cluster->graph->arc_count; a++) {
        const struct arc arc = cluster->graph->arcs[a];
        survey->links[a] = read_link(survey->agents[arc.head], cluster->names[arc.tail]);
        all_up &= !is_blocked(survey, cluster->graph, a);
    }
    return all_up;
}

static void diagnose_agent(struct survey *survey, const struct cluster *cluster, uint32_t agent)
{
    const char *name = cluster->names[agent];
    const Dg__Status *status = survey->agents[agent];
    if (status == NULL) {
        notes_add(&survey->problems, "%s: %s", name, survey->troubles[agent]);
        return;
    }
    if (status->graph_digest != cluster->graph_digest)
        notes_add(&survey->problems,
                  "%s: its configuration has other nodes or links than this one; copy one file to "
                  "every host, and restart digingd",
                  name);
    for (size_t k = 0; k < status->n_problems; k++)
        notes_add(&survey->problems, "%s: %s", name, status->problems[k]);
}

static void diagnose_link(struct survey *survey, const struct cluster *cluster, struct arc arc)
{
    const char *from = cluster->names[arc.tail], *to = cluster->names[arc.head];
    const uint64_t rejected = survey->agents[arc.head]->rejected;
    const char *key_hint =
        rejected == 0 ? ""
                      : arena_printf(survey->problems.arena,
                                     "; %s has rejected %" PRIu64
                                     " datagrams, so also check that both have the same key",
                                     to, rejected);
    notes_add(&survey->problems,
              "%s -> %s is down: both answer over TCP, but no UDP from %s reaches %s; let UDP "
              "through to the port of %s%s",
              from, to, from, to, to, key_hint);
}

struct survey survey_take(struct cluster *cluster, struct arena *arena)
{
    const struct graph *graph = cluster->graph;
    struct survey survey = {
        .agents = ARENA_NEW(arena, const Dg__Status *, cluster->count),
        .troubles = ARENA_NEW(arena, const char *, cluster->count),
        .links = ARENA_NEW(arena, struct surveyed_link, graph->arc_count),
        .problems = {.arena = arena},
    };
    for (unsigned probe = 0; probe < PROBES; probe++)
        if (probe_links(&survey, cluster, (uint64_t)FLIGHT_MS << (2 * probe), arena))
            break;
    struct error split;
    if (!graph_require_connected(graph, NULL, cluster->names, &split))
        notes_add(&survey.problems, "%s", split.message);
    for (uint32_t i = 0; i < cluster->count; i++)
        diagnose_agent(&survey, cluster, i);
    for (uint32_t a = 0; a < graph->arc_count; a++)
        if (is_blocked(&survey, graph, a))
            diagnose_link(&survey, cluster, graph->arcs[a]);
    return survey;
}
