#include "links_internal.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "clock.h"
#include "log.h"

enum {
    HELLO_MS = 1000,
    PROBE_HELLOS = 20,
    PROBE_GAP_MS = 5,
    ONE_WAY_LOOK_UP_TICKS = 5,
    BATCHES_AT_ONCE = 4, /* then timers and control get a turn, even under a flood */
};

size_t links_put(struct peer *peer, const Dg__Datagram *datagram, bool batched)
{
    struct links *links = peer->links;
    if (peer->destination.address.any.sa_family == AF_UNSPEC)
        return 0;
    /* Hellos settle the cipher, so any host must be able to read them. */
    peer->sending.reads_aes = peer->reads_aes && datagram->hello == NULL;
    const size_t size = packet_seal(&peer->sending, &links->keys, datagram, udp_slot(links->udp),
                                    links->setup->config->datagram_bytes);
    if (size > 0)
        udp_queue(links->udp, size, &peer->destination.address, batched, &peer->send_failure);
    else if (log_due(&links->oversize_logged_us))
        log_error("a message exceeds datagram_bytes and was not sent; raise that setting");
    return size;
}

size_t links_send(struct links *links, uint32_t to, const Dg__Gossip *gossip)
{
    struct peer *peer = links->peers.by_node[to];
    if (peer == NULL)
        return 0;
    Dg__Datagram datagram = DG__DATAGRAM__INIT;
    datagram.gossip = (Dg__Gossip *)gossip;
    return links_put(peer, &datagram, hellos_allow_batch(peer, gossip));
}

void links_flush(struct links *links)
{
    udp_flush(links->udp);
}

static void greet_all(struct links *links, bool wants_echo)
{
    for (size_t i = 0; i < links->peers.count; i++)
        hellos_send(&links->peers.all[i], wants_echo);
    links_flush(links);
}

static void on_moved(void *context)
{
    struct peer *peer = context;
    hellos_send(peer, true);
    links_flush(peer->links);
}

/* The sender, if the packet is authentic and new; its contents are then in links->plain. */
static struct peer *admit(struct links *links, const uint8_t *packet, size_t size, uint64_t now_us)
{
    struct packet_header header;
    if (!packet_open(&links->keys, links->identity, packet, size, &header, links->plain)) {
        struct peer *claimed = peers_find(&links->peers, packet_claimed_sender(packet, size));
        if (claimed != NULL)
            claimed->rejected++;
        links->rejected++;
        return NULL;
    }
    struct peer *peer = peers_find(&links->peers, header.sender);
    if (peer == NULL) {
        if (log_due(&links->stranger_logged_us))
            log_warning("a node that has the key but is no neighbour is sending here; give every "
                        "host the same configuration");
        return NULL;
    }
    if (!replay_accept(&peer->window, header.boot, header.counter)) {
        peer->replayed++;
        return NULL;
    }
    if (header.boot != peer->meter.boot && peer->meter.boot != 0) /* restarted, perhaps elsewhere */
        resolver_refresh(&links->resolver, &peer->destination);
    meter_count(&peer->meter, header.boot, header.counter, now_us);
    peer->datagrams++;
    peer->bytes += size;
    return peer;
}

static bool take_packet(struct links *links, const uint8_t *packet, size_t size, uint64_t now_us)
{
    struct peer *peer = admit(links, packet, size, now_us);
    if (peer == NULL)
        return false;
    const Dg__Datagram *datagram =
        packet_unpack(links->plain, size - PACKET_OVERHEAD_BYTES, links->space,
                      packet_space_bytes(links->setup->config->datagram_bytes));
    if (datagram == NULL)
        return false;
    if (datagram->hello != NULL)
        hellos_take(peer, datagram->hello, now_us);
    if (datagram->gossip != NULL)
        links->events.gossip(links->events.context, peer->node, datagram->gossip, now_us);
    return datagram->gossip != NULL;
}

bool links_receive(struct links *links)
{
    const uint64_t rejected = links->rejected;
    bool gossip = false;
    size_t count = UDP_BATCH;
    for (int batch = 0; batch < BATCHES_AT_ONCE && count == UDP_BATCH; batch++) {
        count = udp_receive(links->udp);
        const uint64_t now_us = clock_now_us();
        for (size_t i = 0; i < count; i++) {
            size_t size;
            const uint8_t *packet = udp_datagram(links->udp, i, &size);
            gossip |= take_packet(links, packet, size, now_us);
        }
    }
    if (links->rejected != rejected && log_due(&links->rejected_logged_us))
        log_warning("dropped datagrams that did not authenticate (%" PRIu64 " so far); if a peer "
                    "sent them, it has another key, version or configuration",
                    links->rejected);
    return gossip;
}

static void on_readable(uv_poll_t *poll, int status, int events)
{
    (void)events;
    struct links *links = poll->data;
    if (links_receive(links))
        links->events.drained(links->events.context);
    links_flush(links);
    if (status < 0) /* libuv stops watching after a socket error, which the read has cleared */
        uv_poll_start(poll, UV_READABLE, on_readable);
}

/* Hearing a peer does not show that we have its address right; only its echoes do. */
static bool address_in_doubt(const struct peer *peer, uint64_t now_us)
{
    if (peer->destination.stale)
        return true;
    if (peer->incoming && peer->outgoing)
        return now_us > peer->answered_us + METER_QUIET_US;
    return peer->links->ticks % ONE_WAY_LOOK_UP_TICKS == 0;
}

static void refresh_addresses(struct links *links)
{
    const uint64_t now_us = clock_now_us();
    for (size_t i = 0; i < links->peers.count; i++)
        if (address_in_doubt(&links->peers.all[i], now_us))
            resolver_refresh(&links->resolver, &links->peers.all[i].destination);
}

static void on_hello_timer(uv_timer_t *timer)
{
    struct links *links = timer->data;
    const uint64_t now_us = clock_now_us();
    links->ticks++;
    for (size_t i = 0; i < links->peers.count; i++) {
        struct peer *peer = &links->peers.all[i];
        const bool up = meter_up(&peer->meter, now_us);
        if (peer->incoming && up != peer->was_up)
            log_line(up ? LOG_LEVEL_INFO : LOG_LEVEL_WARNING, "the link from %s is %s",
                     peer->destination.name, up ? "up" : "silent");
        peer->was_up = up;
        meter_age(&peer->meter);
    }
    refresh_addresses(links);
    greet_all(links, false);
}

static void on_probe_timer(uv_timer_t *timer)
{
    struct links *links = timer->data;
    if (links->probe_left > 0) {
        links->probe_left--;
        greet_all(links, true);
    } else {
        uv_timer_stop(timer);
        links->events.probed(links->events.context);
    }
}

void links_probe(struct links *links)
{
    refresh_addresses(links);
    links->probe_left = links->peers.count > 0 ? PROBE_HELLOS : 0;
    uv_timer_start(&links->probe_timer, on_probe_timer, 0, PROBE_GAP_MS);
}

void links_expect(struct links *links, const Dg__Plan *plan)
{
    for (size_t i = 0; i < links->peers.count; i++) {
        struct peer *peer = &links->peers.all[i];
        if (plan->members[peer->node]->boot != 0)
            replay_expect(&peer->window, plan->members[peer->node]->boot);
    }
}

static void report_trouble(const struct peer *peer, struct notes *problems)
{
    const struct destination *to = &peer->destination;
    const int failure = peer->send_failure;
    if (peer->destination.trouble != NULL)
        notes_add(problems, "peer %s: cannot resolve %s (%s); check its address", to->name,
                  to->target.host, peer->destination.trouble);
    /* A full queue or a firewall's drop is ordinary loss, which the receiver measures. */
    else if (failure != 0 && failure != EAGAIN && failure != ENOBUFS && failure != EPERM)
        notes_add(problems, "peer %s: cannot send to %s (%s); check the route and `listen`",
                  to->name, to->target.host, strerror(failure));
}

void links_report(const struct links *links, Dg__Status *status, struct notes *problems)
{
    const struct config *config = links->setup->config;
    const uint64_t now_us = clock_now_us();
    status->payload_bytes = config->datagram_bytes - PACKET_OVERHEAD_BYTES;
    status->receive_datagrams = udp_capacity(links->udp);
    status->rejected = links->rejected;
    status->links = ARENA_NEW(problems->arena, Dg__LinkStatus *, links->peers.count);
    for (uint32_t node = 0; node < config->count; node++) {
        const struct peer *peer = links->peers.by_node[node];
        if (peer != NULL)
            report_trouble(peer, problems);
        if (peer == NULL || !peer->incoming)
            continue;
        Dg__LinkStatus *link = status->links[status->n_links++] =
            MESSAGE(problems->arena, link_status);
        link->from = arena_string(problems->arena, config->names[node]);
        link->up = meter_up(&peer->meter, now_us);
        link->loss = meter_loss(&peer->meter, now_us);
        link->round_trip_us = link->up ? meter_round_trip_us(&peer->meter) : 0;
        link->replayed = peer->replayed;
        link->rejected = peer->rejected;
        link->datagrams = peer->datagrams;
        link->bytes = peer->bytes;
    }
}

static void arrange_peers(struct links *links, const Dg__Heard *heard)
{
    peers_arrange(&links->peers, links->setup, links->boot, heard);
    for (size_t i = 0; i < links->peers.count; i++) {
        struct peer *peer = &links->peers.all[i];
        peer->links = links;
        peer->destination.moved = on_moved;
        peer->destination.context = peer;
    }
}

static void pace_hellos(struct links *links)
{
    greet_all(links, true);
    if (links->peers.count > 0)
        uv_timer_start(&links->hello_timer, on_hello_timer, HELLO_MS, HELLO_MS);
    else
        uv_timer_stop(&links->hello_timer);
}

Dg__Heard *links_heard(const struct links *links, struct arena *arena)
{
    return peers_heard(&links->peers, arena);
}

void links_update(struct links *links, const struct setup *newer)
{
    packet_keys_derive(&links->keys, &newer->keyring);
    for (size_t i = 0; i < links->peers.count; i++) {
        struct destination *destination = &links->peers.all[i].destination;
        const uint32_t node = config_find(newer->config, destination->name);
        if (node != GRAPH_NONE)
            destination_aim(destination, &newer->config->nodes[node]);
    }
    refresh_addresses(links);
}

void links_rearrange(struct links *links)
{
    struct arena arena = {0};
    links_flush(links); /* the queue points into the peers */
    arrange_peers(links, links_heard(links, &arena));
    arena_free(&arena);
    refresh_addresses(links);
    pace_hellos(links);
}

struct links *links_create(uv_loop_t *loop, int socket, const struct setup *setup, uint64_t boot,
                           const Dg__Heard *heard, struct links_events events)
{
    const size_t datagram_bytes = setup->config->datagram_bytes;
    struct links *links = NEW(struct links, 1);
    links->setup = setup;
    links->events = events;
    packet_keys_derive(&links->keys, &setup->keyring);
    links->identity = packet_identity(setup->node->name);
    links->udp = udp_create(socket, datagram_bytes);
    links->plain = NEW(uint8_t, datagram_bytes);
    links->zeros = NEW(uint8_t, datagram_bytes);
    links->space = memory_zeroed(packet_space_bytes(datagram_bytes), 1);
    links->boot = boot;
    arrange_peers(links, heard);
    resolver_open(&links->resolver, loop);
    uv_poll_init_socket(loop, &links->poll, socket);
    uv_timer_init(loop, &links->hello_timer);
    uv_timer_init(loop, &links->probe_timer);
    links->poll.data = links->hello_timer.data = links->probe_timer.data = links;
    return links;
}

void links_start(struct links *links)
{
    refresh_addresses(links);
    uv_poll_start(&links->poll, UV_READABLE, on_readable);
    links->catching_up = true;
    on_readable(&links->poll, 0, UV_READABLE);
    links->catching_up = false;
    pace_hellos(links);
}

bool links_idle(const struct links *links)
{
    return resolver_idle(&links->resolver);
}

void links_free(struct links *links)
{
    resolver_close(&links->resolver);
    udp_free(links->udp);
    peers_free(&links->peers);
    free(links->plain);
    free(links->zeros);
    free(links->space);
    free(links);
}
