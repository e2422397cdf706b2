#include "coordinator/roster.h"

#include <string.h>

struct roster {
    struct cluster cluster;
    struct cluster *inner;
    uint32_t *place; /* of each member in the inner cluster, or GRAPH_NONE */
};

static void call(struct cluster *cluster, Dg__Request *const *requests, struct answer *answers,
                 uint64_t timeout_ms, struct arena *arena)
{
    const struct roster *roster = (const struct roster *)cluster;
    struct cluster *inner = roster->inner;
    Dg__Request **inner_requests = ARENA_NEW(arena, Dg__Request *, inner->count);
    struct answer *inner_answers = ARENA_NEW(arena, struct answer, inner->count);
    for (uint32_t i = 0; i < cluster->count; i++)
        if (roster->place[i] != GRAPH_NONE)
            inner_requests[roster->place[i]] = requests[i];
    inner->call(inner, inner_requests, inner_answers, timeout_ms, arena);
    for (uint32_t i = 0; i < cluster->count; i++)
        answers[i] = roster->place[i] != GRAPH_NONE
                         ? inner_answers[roster->place[i]]
                         : (struct answer){.trouble = "it is no longer in the configuration"};
}

static uint64_t now_ms(struct cluster *cluster)
{
    struct cluster *inner = ((struct roster *)cluster)->inner;
    return inner->now_ms(inner);
}

static void pause_ms(struct cluster *cluster, uint64_t ms)
{
    struct cluster *inner = ((struct roster *)cluster)->inner;
    inner->pause(inner, ms);
}

static uint32_t find(const struct cluster *cluster, const char *name, uint32_t likely)
{
    for (uint32_t k = 0; k < cluster->count; k++)
        if (strcmp(cluster->names[(likely + k) % cluster->count], name) == 0)
            return (likely + k) % cluster->count;
    return GRAPH_NONE;
}

struct cluster *roster_create(struct cluster *cluster, const Dg__Plan *plan, struct arena *arena)
{
    const uint32_t count = (uint32_t)plan->n_members;
    const char **names = ARENA_NEW(arena, const char *, count);
    struct roster *roster = ARENA_NEW(arena, struct roster, 1);
    *roster = (struct roster){
        .cluster =
            {.count = count, .names = names, .call = call, .now_ms = now_ms, .pause = pause_ms},
        .inner = cluster,
        .place = ARENA_NEW(arena, uint32_t, count),
    };
    for (uint32_t i = 0; i < count; i++) {
        names[i] = plan->members[i]->name;
        roster->place[i] = find(cluster, names[i], i);
    }
    return &roster->cluster;
}
