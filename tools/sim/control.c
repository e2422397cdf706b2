/* The simulated hosts' answers to a coordinator. They hold one run at a time. */
#include <string.h>

#include "base/memory.h"
#include "sim/internal.h"

enum {
    SOCKET_DATAGRAMS = 4096
};

static void answer_status(const struct host *host, Dg__Reply *reply, struct arena *arena)
{
    reply->kind_case = DG__REPLY__KIND_STATUS;
    reply->status = MESSAGE(arena, status);
    reply->status->payload_bytes = host->sim->payload_bytes;
    reply->status->receive_datagrams = SOCKET_DATAGRAMS;
}

static bool arm(struct host *host, const Dg__Plan *plan, struct error *error)
{
    struct sim *sim = host->sim;
    if (sim->plan == NULL || sim->plan->message->token != plan->token) {
        for (struct host *other = sim->hosts; other < sim->hosts + sim->cluster.count; other++) {
            host_forget(other);
            other->has_run = other->concluded = other->finished = false;
            other->checkpoint = NULL;
        }
        plan_free(sim->plan);
        sim->result = NULL;
        sim->plan = plan_open(plan, error);
    }
    host->has_run = sim->plan != NULL && host_load_agent(host, 0, error);
    return host->has_run;
}

static void answer_for_run(struct host *host, const Dg__Request *request, Dg__Reply *reply,
                           struct arena *arena)
{
    struct sim *sim = host->sim;
    switch (request->kind_case) {
    case DG__REQUEST__KIND_POLL:
        reply->kind_case = DG__REPLY__KIND_PROGRESS;
        reply->progress = agent_progress(host->agent, request->poll->with_x, arena);
        return;
    case DG__REQUEST__KIND_LOG:
        reply->kind_case = DG__REPLY__KIND_LOG;
        reply->log = agent_log(host->agent, arena);
        return;
    case DG__REQUEST__KIND_FETCH:
        reply->kind_case = DG__REPLY__KIND_RECORD;
        reply->record = MESSAGE(arena, run_record);
        reply->record->plan = (Dg__Plan *)sim->plan->message;
        reply->record->result = host->concluded ? sim->result : NULL;
        return;
    case DG__REQUEST__KIND_RESUME:
        if (!host->concluded)
            agent_resume(host->agent, request->resume->generation, sim->now_us);
        break;
    case DG__REQUEST__KIND_CONCLUDE:
        if (sim->result == NULL)
            sim->result = arena_clone(&sim->results, request->conclude->result);
        host->concluded = true;
        agent_stop(host->agent, sim->now_us);
        break;
    case DG__REQUEST__KIND_STOP:
        agent_stop(host->agent, sim->now_us);
        break;
    default:
        break;
    }
    host_start(host);
    reply_done(reply, arena);
}

static Dg__Reply *answer(struct host *host, const Dg__Request *request, struct arena *arena)
{
    Dg__Reply *reply = MESSAGE(arena, reply);
    struct error error;
    switch (request->kind_case) {
    case DG__REQUEST__KIND_STATUS:
    case DG__REQUEST__KIND_RESERVE:
        answer_status(host, reply, arena);
        break;
    case DG__REQUEST__KIND_PROFILE:
    case DG__REQUEST__KIND_DESCRIBE:
    case DG__REQUEST__KIND_EVALUATE:
    case DG__REQUEST__KIND_SCORE:
        site_answer(host->site, request, reply, arena);
        break;
    case DG__REQUEST__KIND_ARM:
        if (arm(host, request->arm, &error))
            reply_done(reply, arena);
        else
            reply_error(reply, &error, arena);
        break;
    default:
        if (host->agent != NULL)
            answer_for_run(host, request, reply, arena);
        else
            reply_fault(reply, DG__FAULT_KIND__FAULT_UNKNOWN_RUN, "it has no run", arena);
    }
    return reply;
}

static void call(struct cluster *cluster, Dg__Request *const *requests, struct answer *answers,
                 uint64_t timeout_ms, struct arena *arena)
{
    struct sim *sim = (struct sim *)cluster;
    (void)timeout_ms;
    uint64_t wait_ms = 0;
    for (uint32_t i = 0; i < cluster->count; i++)
        if (requests[i] != NULL && requests[i]->kind_case == DG__REQUEST__KIND_POLL)
            wait_ms = MAX(wait_ms, requests[i]->poll->wait_ms);
    if (wait_ms > 0)
        sim_advance(sim, sim->now_us + 1000 * wait_ms, true);
    for (uint32_t i = 0; i < cluster->count; i++) {
        struct host *host = &sim->hosts[i];
        answers[i] = (struct answer){0};
        if (requests[i] != NULL && (host->down || host->frozen))
            answers[i].trouble = "it does not answer";
        else if (requests[i] != NULL)
            answers[i].reply = answer(host, requests[i], arena);
    }
}

static uint64_t now_ms(struct cluster *cluster)
{
    return ((struct sim *)cluster)->now_us / 1000;
}

static void pause_ms(struct cluster *cluster, uint64_t ms)
{
    struct sim *sim = (struct sim *)cluster;
    sim_advance(sim, sim->now_us + 1000 * ms, false);
}

void control_attach(struct cluster *cluster)
{
    cluster->call = call;
    cluster->now_ms = now_ms;
    cluster->pause = pause_ms;
}
