/* Datagrams into a live agent, as if they had authenticated; and raw packets at the cipher. */
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "scene.h"
#include "wire/packet.h"
#include "wire/replay.h"

/* The bits of a frame's choice. The top four give the pause before it. */
enum {
    SENDER_MASK = 3,
    SLOW = 4,
    OWN_EPOCH = 8, /* an epoch's name is a hash, which mutation would never hit */
    PAUSE_SHIFT = 4,
};

enum {
    SEED_DATAGRAMS = 40,
    RECEIVER = 7
};

static struct packet_keys keys = {.ring = {.count = 2, .keys = {{{1}}, {{2}}}}};

static void open_packet(const struct frame *frame, struct replay_window *window)
{
    uint8_t *packet = fuzz_isolate(frame->bytes, frame->size);
    uint8_t *plain = NEW(uint8_t, frame->size - MIN(frame->size, (size_t)PACKET_OVERHEAD_BYTES));
    struct packet_header header;
    REQUIRE(!packet_open(&keys, RECEIVER + 1, packet, frame->size, &header, plain));
    if (packet_open(&keys, RECEIVER, packet, frame->size, &header, plain)) {
        replay_accept(window, header.boot, header.counter);
        REQUIRE(!replay_accept(window, header.boot, header.counter));
    }
    free(plain);
    free(packet);
}

static void deliver(struct player *player, const struct frame *frame, struct arena *arena)
{
    const size_t space_bytes = packet_space_bytes(frame->size);
    void *space = malloc(space_bytes);
    const Dg__Datagram *datagram = packet_unpack(frame->bytes, frame->size, space, space_bytes);
    if (datagram != NULL && datagram->gossip != NULL) {
        if (frame->choice & OWN_EPOCH)
            datagram->gossip->epoch = agent_progress(player->agent, false, arena)->epoch;
        agent_receive(player->agent, frame->choice & SENDER_MASK, datagram->gossip, player->now_us);
    }
    free(space); /* the agent must keep no pointer into it */
}

void fuzz_one(const uint8_t *bytes, size_t size, struct arena *arena)
{
    if (size == 0)
        return;
    const struct scene *scene = scene_get(bytes[0]);
    struct replay_window window = {0};
    struct player player;
    REQUIRE(player_open(&player, scene->plan, scene->site,
                        (struct agent_origin){.incarnation = bytes[0] >> 7}));
    struct frames frames = frames_of(bytes, size);
    for (struct frame frame; frames_next(&frames, &frame);) {
        player_step(&player, (uint64_t)100 << (frame.choice >> PAUSE_SHIFT), frame.choice & SLOW);
        if (frame.kind == FRAME_RAW)
            open_packet(&frame, &window);
        else if (frame.kind == FRAME_DATAGRAM)
            deliver(&player, &frame, arena);
        else if (frame.kind == FRAME_REQUEST)
            agent_resume(player.agent, frame.choice & SENDER_MASK, player.now_us);
        else if (frame.kind == FRAME_RESULT)
            agent_stop(player.agent, player.now_us);
        player_step(&player, 0, frame.choice & SLOW);
    }
    player_close(&player);
}

static void record(void *context, uint32_t from, uint32_t to, Dg__Gossip *gossip)
{
    unsigned *count = context;
    if (to != 0)
        return;
    const bool news = gossip->verdict != NULL || gossip->view != NULL;
    if (*count >= SEED_DATAGRAMS + (news ? 8U : 0U))
        return;
    Dg__Datagram datagram = DG__DATAGRAM__INIT;
    datagram.gossip = gossip;
    seed_message(FRAME_DATAGRAM, from | 2 << PAUSE_SHIFT, &datagram);
    if ((*count)++ > 0)
        return;
    uint8_t packet[PLAN_MIN_PAYLOAD + PACKET_OVERHEAD_BYTES];
    struct packet_link link = {.last = {.sender = from, .boot = 1}, .receiver = RECEIVER};
    const size_t size = packet_seal(&link, &keys, &datagram, packet, sizeof packet);
    seed_frame((struct frame){FRAME_RAW, 0, packet, size});
}

void fuzz_write_seeds(struct arena *arena)
{
    (void)arena;
    for (unsigned k = 0; k < 2 * SCENE_COUNT; k++) {
        struct trial trial;
        unsigned count = 0;
        scene_begin_seed(k / 2, &trial);
        sim_set_tap(trial.sim, (struct sim_tap){.arriving = record, .context = &count});
        REQUIRE(trial_launch(&trial));
        if (k % 2 == 1) { /* a restart makes the agents exchange views */
            sim_crash(trial.sim, 1);
            sim_restart(trial.sim, 1);
        }
        REQUIRE(trial_collect(&trial));
        trial_close(&trial);
        seed_end();
    }
}
