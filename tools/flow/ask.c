#include "flow/ask.h"

#include "output/terminal.h"

static struct answer *ask_all(struct cluster *cluster, const bool *asked, Dg__Request *request,
                              Dg__Reply__KindCase wanted, uint64_t timeout_ms, struct arena *arena)
{
    Dg__Request **requests = ARENA_NEW(arena, Dg__Request *, cluster->count);
    struct answer *answers = ARENA_NEW(arena, struct answer, cluster->count);
    for (uint32_t i = 0; i < cluster->count; i++)
        requests[i] = asked == NULL || asked[i] ? request : NULL;
    cluster->call(cluster, requests, answers, timeout_ms, arena);
    for (uint32_t i = 0; i < cluster->count; i++) {
        const Dg__Reply *reply = answers[i].reply;
        if (reply == NULL || reply->kind_case == wanted)
            continue;
        if (reply->kind_case != DG__REPLY__KIND_FAULT)
            answers[i] = (struct answer){
                .trouble = "it gave the wrong kind of answer; run one version on every host"};
        else if (reply->fault->kind != DG__FAULT_KIND__FAULT_UNKNOWN_RUN ||
                 wanted != DG__REPLY__KIND_DONE)
            answers[i] = (struct answer){.trouble = reply->fault->message};
    }
    return answers;
}

struct answer *ask_status(struct cluster *cluster, const bool *asked, bool probe,
                          uint64_t timeout_ms, struct arena *arena)
{
    Dg__Request *request = MESSAGE(arena, request);
    request->kind_case = DG__REQUEST__KIND_STATUS;
    request->status = MESSAGE(arena, status_request);
    request->status->probe = probe;
    return ask_all(cluster, asked, request, DG__REPLY__KIND_STATUS, timeout_ms, arena);
}

struct answer *ask_runs(struct cluster *cluster, struct arena *arena)
{
    Dg__Request *request = MESSAGE(arena, request);
    request->kind_case = DG__REQUEST__KIND_RUNS;
    request->runs = MESSAGE(arena, nothing);
    return ask_all(cluster, NULL, request, DG__REPLY__KIND_RUNS, ASK_TIMEOUT_MS, arena);
}

struct answer *ask_stop(struct cluster *cluster, const char *run, struct arena *arena)
{
    Dg__Request *request = MESSAGE(arena, request);
    request->kind_case = DG__REQUEST__KIND_STOP;
    request->stop = MESSAGE(arena, run_name);
    request->stop->run = arena_string(arena, run);
    return ask_all(cluster, NULL, request, DG__REPLY__KIND_DONE, ASK_TIMEOUT_MS, arena);
}

uint32_t ask_warn_of_troubles(const struct cluster *cluster, const struct answer *answers)
{
    uint32_t answered = 0;
    for (uint32_t i = 0; i < cluster->count; i++) {
        if (answers[i].reply != NULL)
            answered++;
        else
            terminal_line(stderr, "warning: %s: %s", cluster->names[i], answers[i].trouble);
    }
    return answered;
}
