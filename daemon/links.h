/* Sealed datagrams to and from this node's neighbours, and the Hellos that measure the links.
 * Nodes are named by their place in the configuration. */
#ifndef DIGING_DAEMON_LINKS_H
#define DIGING_DAEMON_LINKS_H

#include "control.pb-c.h"
#include "setup.h"
#include "store.pb-c.h"
#include <uv.h>

struct links_events {
    /* Authentic, and seen for the first time. The message lasts for the call. */
    void (*gossip)(void *context, uint32_t from, const Dg__Gossip *gossip, uint64_t now_us);
    void (*drained)(void *context); /* after the loop has delivered a batch with gossip in it */
    void (*probed)(void *context);  /* a probe's last Hello has gone */
    void *context;
};

struct links;

/* Takes over the socket and borrows the setup. `heard` is what links_heard() last gave before
 * a restart, or NULL. */
struct links *links_create(uv_loop_t *loop, int socket, const struct setup *setup, uint64_t boot,
                           const Dg__Heard *heard, struct links_events events);
void links_start(struct links *links);

/* Takes the keys and the present neighbours' addresses, which is safe during a run. */
void links_update(struct links *links, const struct setup *newer);
/* After the borrowed setup has changed. It renumbers the nodes, so no agent may be alive. */
void links_rearrange(struct links *links);

Dg__Heard *links_heard(const struct links *links, struct arena *arena);

/* False while a name is being looked up. */
bool links_idle(const struct links *links);
/* When idle, and after the loop's handles are closed. */
void links_free(struct links *links);

/* Delivers a bounded amount of what has arrived. Returns whether there was gossip. */
bool links_receive(struct links *links);

/* Queues a message until links_flush() at the latest. Returns its size on the wire. */
size_t links_send(struct links *links, uint32_t to, const Dg__Gossip *gossip);
void links_flush(struct links *links);

void links_probe(struct links *links);

/* Takes the neighbours' boot numbers from a fresh plan; see replay_expect(). */
void links_expect(struct links *links, const Dg__Plan *plan);

/* Fills in the links, the sizes and the count of rejected datagrams. */
void links_report(const struct links *links, Dg__Status *status, struct notes *problems);

#endif
