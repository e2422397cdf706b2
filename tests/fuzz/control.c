/* Requests through a session into a site and an agent, replies into a coordinator and its output,
 * and raw bytes into each stage of a session. */
#include <stdlib.h>

#include "base/memory.h"
#include "coordinator/collect.h"
#include "coordinator/launch.h"
#include "output/collected.h"
#include "report/report.h"
#include "scene.h"
#include "wire/session.h"

enum {
    HANDSHAKE_FLIGHTS = 4,
    MOST_POLLS = 50
};

static const struct keyring keys = {.count = 2, .keys = {{{1}}, {{2}}}};

/* The last message that came of the bytes, if any. */
static Dg__Request *feed(struct session *session, const uint8_t *bytes, size_t size,
                         size_t piece_bytes, struct arena *arena)
{
    Dg__Request *request = NULL;
    for (size_t at = 0; at < size; at += piece_bytes) {
        const uint8_t *next = bytes + at;
        size_t left = MIN(piece_bytes, size - at);
        for (enum session_event event;
             (event = session_feed(session, &next, &left)) != SESSION_HUNGRY;) {
            if (event == SESSION_FAILED)
                return request;
            if (event == SESSION_MESSAGE)
                request = session_message(session, &dg__request__descriptor, arena);
        }
    }
    return request;
}

static Dg__Request *carry(struct session *from, struct session *to, struct arena *arena)
{
    size_t size = 0;
    uint8_t *bytes = session_output(from, &size);
    Dg__Request *request = bytes != NULL ? feed(to, bytes, size, 61, arena) : NULL;
    free(bytes);
    return request;
}

/* ends[0] is the client, which sends the first flight. */
static void shake_hands(struct session *ends[2], unsigned flights, struct arena *arena)
{
    ends[0] = session_client(&keys, "node");
    ends[1] = session_server(&keys, "node");
    for (unsigned k = 0; k < flights; k++)
        carry(ends[k % 2], ends[1 - k % 2], arena);
}

/* The choice picks the end, how far the handshake has come, and the size of the pieces. */
static void intrude(const struct frame *frame, struct arena *arena)
{
    struct session *ends[2];
    shake_hands(ends, frame->choice >> 1 & 3, arena);
    struct session *session = ends[frame->choice & 1];
    uint8_t *bytes = fuzz_isolate(frame->bytes, frame->size);
    REQUIRE(feed(session, bytes, frame->size, 1 + 8 * (frame->choice >> 3), arena) == NULL);
    free(bytes);
    session_closed(session);
    struct error error = {0};
    REQUIRE(session_failure(session, &error) != SESSION_FINE);
    fuzz_require_reason(&error);
    session_free(ends[0]);
    session_free(ends[1]);
}

static void serve(const struct scene *scene, struct session *ends[2], const Dg__Request *sent,
                  struct arena *arena)
{
    struct error error;
    if (ends[0] == NULL)
        shake_hands(ends, HANDSHAKE_FLIGHTS, arena);
    REQUIRE(session_send(ends[0], sent, &error));
    const Dg__Request *request = carry(ends[0], ends[1], arena);
    REQUIRE(request != NULL && request->kind_case == sent->kind_case);
    if (request->kind_case == DG__REQUEST__KIND_ARM) {
        player_try_plan(request->arm, scene->site, (struct agent_origin){0});
        return;
    }
    Dg__Reply reply = DG__REPLY__INIT;
    site_answer(scene->site, request, &reply, arena);
    REQUIRE(reply.kind_case != DG__REPLY__KIND__NOT_SET && arena_clone(arena, &reply) != NULL);
}

/* Agents that give the input's replies in order, and then fall silent. */
struct playback {
    struct cluster cluster;
    struct frames frames;
    uint64_t now_ms;
};

static void play(struct cluster *cluster, Dg__Request *const *requests, struct answer *answers,
                 uint64_t timeout_ms, struct arena *arena)
{
    struct playback *playback = (struct playback *)cluster;
    (void)timeout_ms;
    playback->now_ms += 200;
    for (uint32_t i = 0; i < cluster->count; i++) {
        struct frame frame;
        answers[i] = (struct answer){0};
        if (requests[i] == NULL)
            continue;
        if (frames_next(&playback->frames, &frame) && frame.kind == FRAME_REPLY)
            answers[i].reply = frame_message(&frame, arena);
        if (answers[i].reply == NULL)
            answers[i].trouble = "it does not answer";
    }
}

static uint64_t playback_now_ms(struct cluster *cluster)
{
    return ((struct playback *)cluster)->now_ms;
}

static void playback_pause(struct cluster *cluster, uint64_t ms)
{
    ((struct playback *)cluster)->now_ms += ms;
}

static bool keep_polling(void *context, const Dg__Plan *plan, Dg__Progress *const *progress)
{
    (void)plan, (void)progress;
    return ++*(unsigned *)context < MOST_POLLS;
}

static void write_everything(const struct collected *collected)
{
    FILE *sink = fopen("/dev/null", "w");
    REQUIRE(sink != NULL);
    collected_print_plan(collected->plan, sink);
    collected_print_result(collected, sink);
    collected_write_residuals(collected, sink);
    json_t *json = collected_json(collected);
    REQUIRE(json != NULL);
    json_decref(json);
    struct report_run run = report_run_from(collected);
    report_write(&run, 1, sink);
    report_run_free(&run);
    fclose(sink);
}

/* Launches a run or finds a stored one, and collects it. True if that gave a result. */
static bool coordinate(struct cluster *cluster, const struct run_options *options, bool launch,
                       struct arena *arena)
{
    struct error error = {0};
    struct collected collected = {0};
    if (launch) {
        const struct run_identity identity = {.name = "trial", .token = 1};
        collected.plan = launch_run(cluster, options, &identity, arena, &error);
    } else {
        const Dg__RunRecord *record = collect_find(cluster, "trial", arena, &error);
        if (record != NULL)
            collected = (struct collected){record->plan, record->result, NULL};
    }
    unsigned polls = 0;
    const struct collect_watcher watcher = {keep_polling, &polls};
    if (collected.plan != NULL && collected.result == NULL)
        collected.result = collect_result(cluster, collected.plan, true, &watcher, arena, &error);
    if (collected.result == NULL) {
        fuzz_require_reason(&error);
        return false;
    }
    collected.logs = collect_logs(cluster, collected.plan, arena);
    write_everything(&collected);
    return true;
}

void fuzz_one(const uint8_t *bytes, size_t size, struct arena *arena)
{
    if (size == 0)
        return;
    const struct scene *scene = scene_get(bytes[0]);
    struct playback playback = {*sim_cluster(scene->trial.sim), frames_of(bytes, size), 1};
    playback.cluster.call = play;
    playback.cluster.now_ms = playback_now_ms;
    playback.cluster.pause = playback_pause;
    struct session *ends[2] = {NULL, NULL};
    struct frames ahead = playback.frames;
    for (struct frame frame; frames_next(&ahead, &frame); playback.frames = ahead) {
        if (frame.kind == FRAME_REPLY) {
            coordinate(&playback.cluster, &scene->trial.options, frame.choice & 1, arena);
            break;
        }
        const Dg__Request *request =
            frame.kind == FRAME_REQUEST ? frame_message(&frame, arena) : NULL;
        if (request != NULL)
            serve(scene, ends, request, arena);
        else if (frame.kind == FRAME_RAW)
            intrude(&frame, arena);
    }
    session_free(ends[0]);
    session_free(ends[1]);
}

/* Writes down one side of a coordinator's talk with simulated agents. */
struct recorder {
    struct cluster cluster, *inner;
    enum frame_kind kind;
    bool launch;
};

static void record(struct cluster *cluster, Dg__Request *const *requests, struct answer *answers,
                   uint64_t timeout_ms, struct arena *arena)
{
    const struct recorder *recorder = (struct recorder *)cluster;
    recorder->inner->call(recorder->inner, requests, answers, timeout_ms, arena);
    if (recorder->kind == FRAME_REQUEST && requests[0] != NULL &&
        requests[0]->kind_case <= DG__REQUEST__KIND_ARM)
        seed_message(FRAME_REQUEST, 0, requests[0]);
    for (uint32_t i = 0; recorder->kind == FRAME_REPLY && i < cluster->count; i++)
        if (answers[i].reply != NULL)
            seed_message(FRAME_REPLY, recorder->launch, answers[i].reply);
}

static uint64_t recorder_now_ms(struct cluster *cluster)
{
    struct cluster *inner = ((struct recorder *)cluster)->inner;
    return inner->now_ms(inner);
}

static void recorder_pause(struct cluster *cluster, uint64_t ms)
{
    struct cluster *inner = ((struct recorder *)cluster)->inner;
    inner->pause(inner, ms);
}

static void seed_talk(uint8_t scene, enum frame_kind kind, bool launch, struct arena *arena)
{
    struct trial trial;
    scene_begin_seed(scene, &trial);
    REQUIRE(launch || (trial_launch(&trial) && trial_collect(&trial)));
    struct recorder recorder = {*sim_cluster(trial.sim), sim_cluster(trial.sim), kind, launch};
    recorder.cluster.call = record;
    recorder.cluster.now_ms = recorder_now_ms;
    recorder.cluster.pause = recorder_pause;
    REQUIRE(coordinate(&recorder.cluster, &trial.options, launch, arena));
    trial_close(&trial);
    seed_end();
}

static void seed_flight(unsigned flight, struct arena *arena)
{
    struct session *ends[2];
    shake_hands(ends, flight, arena);
    struct frame frame = {FRAME_RAW, flight << 1 | (1 - flight % 2), NULL, 0};
    uint8_t *bytes = session_output(ends[flight % 2], &frame.size);
    if (bytes != NULL) {
        frame.bytes = bytes;
        seed_bytes("", 1);
        seed_frame(frame);
        seed_end();
    }
    free(bytes);
    session_free(ends[0]);
    session_free(ends[1]);
}

void fuzz_write_seeds(struct arena *arena)
{
    for (unsigned scene = 0; scene < SCENE_COUNT; scene++) {
        seed_talk(scene, FRAME_REQUEST, true, arena);
        seed_talk(scene, FRAME_REPLY, scene % 3 != 2, arena);
    }
    for (unsigned flight = 0; flight < HANDSHAKE_FLIGHTS; flight++)
        seed_flight(flight, arena);
}
