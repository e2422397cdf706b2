/* State files: raw ones at the envelope, and sound envelopes around any plan and checkpoint. */
#include <stdlib.h>

#include "base/memory.h"
#include "record.h"
#include "scene.h"
#include "store.pb-c.h"

static void read_raw(const struct frame *frame, struct arena *arena)
{
    static const ProtobufCMessageDescriptor *const types[] = {
        &dg__plan__descriptor, &dg__checkpoint__descriptor, &dg__result__descriptor,
        &dg__node_state__descriptor, &dg__heard__descriptor};
    uint8_t *bytes = fuzz_isolate(frame->bytes, frame->size);
    unsigned readings = 0;
    for (size_t k = 0; k < COUNT_OF(types); k++) {
        struct error error = {0};
        if (record_unpack(types[k], bytes, frame->size, arena, &error) != NULL)
            readings++;
        else
            fuzz_require_reason(&error);
    }
    REQUIRE(readings <= 1);
    free(bytes);
}

/* The message as it comes back from a file, which must be refused once a bit of it flips. */
static const void *through_file(const struct frame *frame, struct arena *arena)
{
    const ProtobufCMessage *message = frame_message(frame, arena);
    if (message == NULL)
        return NULL;
    struct error error;
    size_t size;
    uint8_t *bytes = record_pack(message, &size);
    const void *read = record_unpack(message->descriptor, bytes, size, arena, &error);
    REQUIRE(read != NULL);
    bytes[frame->choice * size / 256] ^= 1 << frame->choice % 8;
    REQUIRE(record_unpack(message->descriptor, bytes, size, arena, &error) == NULL);
    free(bytes);
    return read;
}

void fuzz_one(const uint8_t *bytes, size_t size, struct arena *arena)
{
    if (size == 0)
        return;
    const void *stored[FRAME_KINDS] = {0};
    struct frames frames = frames_of(bytes, size);
    for (struct frame frame; frames_next(&frames, &frame);) {
        if (frame.kind == FRAME_RAW)
            read_raw(&frame, arena);
        else
            stored[frame.kind] = through_file(&frame, arena);
    }
    if (stored[FRAME_PLAN] != NULL)
        player_try_plan(stored[FRAME_PLAN], scene_get(bytes[0])->site,
                        (struct agent_origin){stored[FRAME_CHECKPOINT], 2});
}

static void seed_file(const void *message)
{
    struct frame frame = {.kind = FRAME_RAW};
    uint8_t *bytes = record_pack(message, &frame.size);
    frame.bytes = bytes;
    seed_bytes("", 1);
    seed_frame(frame);
    seed_end();
    free(bytes);
}

/* Field number 0, padded to two bytes: in a plan, in its problem, and in one of its members. */
static void seed_field_zero(void)
{
    static const struct frame frames[] = {
        {FRAME_PLAN, 0, (const uint8_t *)"\x80\x00\x01", 3},
        {FRAME_PLAN, 0, (const uint8_t *)"\x32\x03\x80\x00\x01", 5},
        {FRAME_PLAN, 0, (const uint8_t *)"\x2a\x03\x80\x00\x01", 5},
    };
    seed_bytes("", 1);
    for (size_t k = 0; k < COUNT_OF(frames); k++)
        seed_frame(frames[k]);
    seed_end();
}

void fuzz_write_seeds(struct arena *arena)
{
    seed_field_zero();
    for (unsigned k = 0; k < 2 * SCENE_COUNT; k++) {
        struct trial trial;
        scene_begin_seed(k / 2, &trial);
        REQUIRE(trial_launch(&trial));
        sim_crash(trial.sim, 1); /* so that the checkpoint has a view */
        sim_restart(trial.sim, 1);
        struct cluster *cluster = sim_cluster(trial.sim);
        cluster->pause(cluster, k % 2 == 0 ? 5 : 5000);
        const Dg__Checkpoint *checkpoint = agent_checkpoint(sim_agent(trial.sim, 0), arena);
        seed_message(FRAME_PLAN, 0, trial.plan);
        seed_message(FRAME_CHECKPOINT, 0, checkpoint);
        seed_end();
        if (k == 0) {
            seed_file(trial.plan);
            seed_file(checkpoint);
        }
        trial_close(&trial);
    }
}
