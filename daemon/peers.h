/* A node's neighbours, and what must be remembered of each across reloads and restarts. */
#ifndef DIGING_DAEMON_PEERS_H
#define DIGING_DAEMON_PEERS_H

#include "meter.h"
#include "resolver.h"
#include "setup.h"
#include "store.pb-c.h"
#include "wire/packet.h"
#include "wire/replay.h"

/* Trials of whether batches reach a peer, in the run with this token. */
struct batches {
    uint64_t token;
    uint64_t tried_us, passed_us; /* when the last one, and the last that arrived, were sent */
};

struct peer {
    uint64_t identity; /* first, for compare_identities() */
    struct links *links;
    uint32_t node;
    bool incoming, outgoing; /* the arcs that the configuration has */

    struct destination destination;
    struct packet_link sending;
    bool reads_aes;
    struct batches batches;
    uint64_t trial_heard; /* the last of its own trials that reached us */
    int send_failure;
    uint64_t answered_us; /* when it last showed that it hears us */

    struct replay_window window;
    uint64_t replayed, rejected, datagrams, bytes; /* as in LinkStatus */
    struct meter meter;
    bool was_up;
    uint64_t stamp_us, stamp_heard_us; /* its last Hello, until we have echoed that */
};

/* A zeroed struct has none. */
struct peers {
    struct peer *all; /* by identity */
    size_t count;
    struct peer **by_node; /* NULL for all but neighbours */

    uint64_t most_sent;  /* the greatest counter that a link had reached at the last change */
    Dg__Heard *formerly; /* the marks of nodes that are neighbours no more */
    struct arena arena;
};

/* Takes the neighbours from the setup's graph. Those that stay keep their state, and the new ones
 * get their marks from `heard`, which may be NULL. Pointers to peers do not survive it. */
void peers_arrange(struct peers *peers, const struct setup *setup, uint64_t boot,
                   const Dg__Heard *heard);
void peers_free(struct peers *peers);

struct peer *peers_find(const struct peers *peers, uint64_t identity);

/* The newest packet taken from each neighbour, present or former. */
Dg__Heard *peers_heard(const struct peers *peers, struct arena *arena);

#endif
