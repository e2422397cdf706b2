/* What Hellos find out about a link: its round trip, its cipher, and whether batches pass. */
#include "clock.h"
#include "links_internal.h"

enum {
    BATCH_LEAST_SLICES = 256,
    BATCH_TRIAL_HELLOS = 16,
    BATCH_TRIAL_US = 250000,
};

void hellos_send(struct peer *peer, bool wants_echo)
{
    if (!peer->outgoing)
        return;
    Dg__Hello hello = DG__HELLO__INIT;
    hello.stamp_us = clock_now_us();
    hello.wants_echo = wants_echo;
    hello.reads_aes = peer->links->keys.has_aes;
    hello.batch_passed = peer->trial_heard;
    if (peer->stamp_us != 0)
        hello.echo_us = peer->stamp_us + (hello.stamp_us - peer->stamp_heard_us);
    peer->stamp_us = 0;
    Dg__Datagram datagram = DG__DATAGRAM__INIT;
    datagram.hello = &hello;
    links_put(peer, &datagram, false);
}

void hellos_take(struct peer *peer, const Dg__Hello *hello, uint64_t now_us)
{
    peer->reads_aes = hello->reads_aes;
    if (hello->batch_passed == peer->batches.tried_us)
        peer->batches.passed_us = hello->batch_passed;
    if (hello->batch_trial != 0) {
        peer->trial_heard = hello->batch_trial;
        hellos_send(peer, false);
    }
    if (hello->stamp_us == 0)
        return;
    if (peer->links->catching_up)
        return; /* its wait in the socket would pass for a round trip */
    if (hello->echo_us != 0 && hello->echo_us <= now_us) {
        meter_add_trip(&peer->meter, now_us - hello->echo_us);
        peer->answered_us = now_us;
    }
    peer->stamp_us = hello->stamp_us;
    peer->stamp_heard_us = now_us;
    if (hello->wants_echo)
        hellos_send(peer, false);
}

/* The kernel can take a batch of datagrams as one (GSO). A firewall, a tunnel or a driver may then
 * treat it as one oversized packet, so batches are used only while trials of them get through. */
static void try_batches(struct peer *peer, uint64_t token, uint64_t now_us)
{
    if (token != peer->batches.token)
        peer->batches = (struct batches){.token = token};
    if (now_us < peer->batches.tried_us + BATCH_TRIAL_US)
        return;
    peer->batches.tried_us = now_us;
    links_flush(peer->links);
    Dg__Hello hello = DG__HELLO__INIT;
    hello.reads_aes = peer->links->keys.has_aes;
    hello.padding.data = peer->links->zeros;
    Dg__Datagram datagram = DG__DATAGRAM__INIT;
    datagram.hello = &hello;
    for (int left = BATCH_TRIAL_HELLOS; left-- > 0;) {
        hello.batch_trial = left == 0 ? now_us : 0;
        hello.padding.len =
            left == 0 ? 0 : peer->links->setup->config->datagram_bytes - PACKET_OVERHEAD_BYTES - 16;
        links_put(peer, &datagram, true);
    }
    links_flush(peer->links);
}

bool hellos_allow_batch(struct peer *peer, const Dg__Gossip *gossip)
{
    const struct batches *batches = &peer->batches;
    if (gossip->slices < BATCH_LEAST_SLICES || !peer->incoming || !peer->outgoing)
        return false;
    if (gossip->slice == 0)
        try_batches(peer, gossip->token, clock_now_us());
    return batches->passed_us != 0 &&
           batches->tried_us < batches->passed_us + 2 * (uint64_t)BATCH_TRIAL_US;
}
