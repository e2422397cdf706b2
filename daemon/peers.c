#include "peers.h"

#include <stdlib.h>

#include "base/memory.h"

enum {
    MAX_FORMER = 1024
};

static int compare_identities(const void *left, const void *right)
{
    const uint64_t a = *(const uint64_t *)left;
    const uint64_t b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

struct peer *peers_find(const struct peers *peers, uint64_t identity)
{
    if (peers->count == 0)
        return NULL;
    return bsearch(&identity, peers->all, peers->count, sizeof *peers->all, compare_identities);
}

Dg__Heard *peers_heard(const struct peers *peers, struct arena *arena)
{
    Dg__Heard *heard = MESSAGE(arena, heard);
    heard->marks = ARENA_NEW(arena, Dg__Mark *, peers->count + peers->formerly->n_marks);
    for (const struct peer *peer = peers->all; peer < peers->all + peers->count; peer++) {
        if (peer->window.newest == 0)
            continue;
        Dg__Mark *mark = heard->marks[heard->n_marks++] = MESSAGE(arena, mark);
        mark->sender = peer->identity;
        mark->boot = peer->window.boot;
        mark->counter = peer->window.newest;
    }
    for (size_t i = 0; i < peers->formerly->n_marks; i++)
        heard->marks[heard->n_marks++] = arena_clone(arena, peers->formerly->marks[i]);
    return heard;
}

static void restore_marks(struct peers *peers, const Dg__Heard *heard)
{
    const size_t count = heard != NULL ? heard->n_marks : 0;
    Dg__Heard *formerly = peers->formerly = MESSAGE(&peers->arena, heard);
    formerly->marks = ARENA_NEW(&peers->arena, Dg__Mark *, MIN(count, MAX_FORMER));
    for (size_t i = 0; i < count; i++) {
        const Dg__Mark *mark = heard->marks[i];
        struct peer *peer = peers_find(peers, mark->sender);
        if (peer != NULL && peer->window.newest == 0)
            replay_restore(&peer->window, mark->boot, mark->counter);
        else if (peer == NULL && formerly->n_marks < MAX_FORMER)
            formerly->marks[formerly->n_marks++] = arena_clone(&peers->arena, mark);
    }
}

/* A neighbour that was removed and comes back still knows our counter, so a new link starts above
 * every counter used so far. */
static struct peer carry_over(const struct peers *old, const struct setup *setup, uint32_t node,
                              uint64_t boot)
{
    const uint64_t identity = packet_identity(setup->config->names[node]);
    const struct peer *known = peers_find(old, identity);
    if (known != NULL)
        return *known;
    struct peer peer = {.identity = identity};
    peer.sending = packet_link_start(packet_identity(setup->node->name), identity, boot);
    peer.sending.last.counter = old->most_sent;
    return peer;
}

void peers_arrange(struct peers *peers, const struct setup *setup, uint64_t boot,
                   const Dg__Heard *heard)
{
    const struct config *config = setup->config;
    const struct graph *graph = config->graph;
    const uint32_t self = setup->self;
    struct peers old = *peers;
    for (size_t i = 0; i < old.count; i++) {
        destination_detach(&old.all[i].destination);
        old.most_sent = MAX(old.most_sent, old.all[i].sending.last.counter);
    }
    *peers = (struct peers){.most_sent = old.most_sent};
    peers->all = NEW(struct peer, graph->out_start[self + 1] - graph->out_start[self] +
                                      graph->in_start[self + 1] - graph->in_start[self]);
    for (uint32_t node = 0; node < config->count; node++) {
        const bool incoming = graph_find(graph, node, self) != GRAPH_NONE;
        const bool outgoing = graph_find(graph, self, node) != GRAPH_NONE;
        if (!incoming && !outgoing)
            continue;
        struct peer *peer = &peers->all[peers->count++];
        *peer = carry_over(&old, setup, node, boot);
        peer->node = node;
        peer->incoming = incoming;
        peer->outgoing = outgoing;
        destination_aim(&peer->destination, &config->nodes[node]);
    }
    qsort(peers->all, peers->count, sizeof *peers->all, compare_identities);
    peers->by_node = NEW(struct peer *, config->count);
    for (size_t i = 0; i < peers->count; i++)
        peers->by_node[peers->all[i].node] = &peers->all[i];
    restore_marks(peers, heard);
    peers_free(&old);
}

void peers_free(struct peers *peers)
{
    free(peers->all);
    free(peers->by_node);
    arena_free(&peers->arena);
}
