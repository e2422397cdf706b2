/* What links.c and hellos.c share. */
#ifndef DIGING_DAEMON_LINKS_INTERNAL_H
#define DIGING_DAEMON_LINKS_INTERNAL_H

#include "links.h"
#include "peers.h"
#include "udp.h"

struct links {
    const struct setup *setup;
    struct links_events events;
    struct packet_keys keys;
    uint64_t identity, boot;
    struct udp *udp;
    struct resolver resolver;
    uv_poll_t poll;
    uv_timer_t hello_timer, probe_timer;
    uint64_t ticks;
    unsigned probe_left;
    bool catching_up; /* on what arrived while the data loaded */

    struct peers peers;

    uint8_t *plain, *zeros;
    void *space;
    uint64_t rejected;
    uint64_t rejected_logged_us, stranger_logged_us, oversize_logged_us;
};

/* Seals and queues it. Returns its size on the wire, or 0. */
size_t links_put(struct peer *peer, const Dg__Datagram *datagram, bool batched);

void hellos_send(struct peer *peer, bool wants_echo);
void hellos_take(struct peer *peer, const Dg__Hello *hello, uint64_t now_us);

/* Whether this message may go in a batch. May send a trial first. */
bool hellos_allow_batch(struct peer *peer, const Dg__Gossip *gossip);

#endif
