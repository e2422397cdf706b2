#include "graph/network.h"

#include <string.h>

#include "base/memory.h"
#include "base/random.h"

static const char *const names[] = {
    [MIXING_METROPOLIS] = "metropolis",
    [MIXING_LAZY_METROPOLIS] = "lazy-metropolis",
    [MIXING_FASTEST] = "fastest",
    [MIXING_DEGREE] = "out-degree",
};

const char *mixing_name(enum mixing mixing)
{
    return names[mixing];
}

bool mixing_find(const char *name, enum mixing *mixing)
{
    for (size_t k = 0; k < COUNT_OF(names); k++) {
        if (strcmp(name, names[k]) == 0) {
            *mixing = (enum mixing)k;
            return true;
        }
    }
    return false;
}

bool network_varies(const struct network *network)
{
    return network->link_probability < 1 || network->period > 1;
}

static bool is_scheduled(const struct network *network, uint32_t arc, uint64_t round)
{
    const uint64_t bit = round % network->period * network->graph->arc_count + arc;
    return (network->schedule[bit / 8] >> bit % 8 & 1) != 0;
}

bool network_ever_uses(const struct network *network, uint32_t arc)
{
    if (network->usable != NULL && !network->usable[arc])
        return false;
    if (network->mixing == MIXING_FASTEST && network->weights[arc] == 0)
        return false;
    for (uint32_t round = 0; round < network->period; round++)
        if (is_scheduled(network, arc, round))
            return true;
    return network->period == 0;
}

bool network_is_active(const struct network *network, uint32_t arc, uint64_t round)
{
    const struct graph *graph = network->graph;
    if (network->usable != NULL && !network->usable[arc])
        return false;
    if (network->period > 0 && !is_scheduled(network, arc, round))
        return false;
    if (network->link_probability >= 1)
        return true;
    /* The two arcs of an undirected graph's edge share one draw. */
    const struct arc ends = graph->arcs[graph->directed ? arc : MIN(arc, graph->reverse[arc])];
    const uint64_t hash =
        hash_add(hash_add(network->seed, round), (uint64_t)ends.tail << 32 | ends.head);
    return hash_fraction(hash) < network->link_probability;
}

static uint32_t degree(const struct network *network, uint32_t node, bool inward, uint64_t round)
{
    const struct graph *graph = network->graph;
    const uint32_t *start = inward ? graph->in_start : graph->out_start;
    if (network->usable == NULL && network->period == 0 && network->link_probability >= 1)
        return start[node + 1] - start[node];
    uint32_t count = 0;
    for (uint32_t k = start[node]; k < start[node + 1]; k++)
        count += network_is_active(network, inward ? graph->in_arcs[k] : k, round);
    return count;
}

struct arc_weights network_weights(const struct network *network, uint32_t arc, uint64_t round)
{
    if (!network_is_active(network, arc, round))
        return (struct arc_weights){0, 0};
    const double scale = network->eagerness;
    if (network->mixing == MIXING_FASTEST)
        return (struct arc_weights){scale * network->weights[arc], scale * network->weights[arc]};
    const struct arc ends = network->graph->arcs[arc];
    const double senders = degree(network, ends.head, true, round);
    const double receivers = degree(network, ends.tail, false, round);
    if (network->mixing == MIXING_DEGREE)
        return (struct arc_weights){scale / (1 + senders), scale / (1 + receivers)};
    const double larger = MAX(senders, receivers);
    const double weight = scale / (network->mixing == MIXING_METROPOLIS ? 1 + larger : 2 * larger);
    return (struct arc_weights){weight, weight};
}
