#include "flow/query.h"

#include "output/terminal.h"

/* Turns each reply of another kind into a trouble. */
static struct answer *expect(const struct cluster *cluster, struct answer *answers,
                             Dg__Reply__KindCase wanted)
{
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

struct answer *query_status(struct cluster *cluster, const bool *asked, bool probe,
                            uint64_t timeout_ms, struct arena *arena)
{
    Dg__StatusRequest request = DG__STATUS_REQUEST__INIT;
    request.probe = probe;
    return expect(cluster,
                  ask_some(cluster, asked, ASK(status, STATUS, &request), timeout_ms, arena),
                  DG__REPLY__KIND_STATUS);
}

struct answer *query_runs(struct cluster *cluster, struct arena *arena)
{
    Dg__Nothing nothing = DG__NOTHING__INIT;
    return expect(cluster, ask_some(cluster, NULL, ASK(runs, RUNS, &nothing), ASK_QUICK_MS, arena),
                  DG__REPLY__KIND_RUNS);
}

struct answer *query_description(struct cluster *cluster, const bool *asked,
                                 Dg__Selection *selection, struct arena *arena)
{
    return expect(cluster,
                  ask_some(cluster, asked, ASK(describe, DESCRIBE, selection), ASK_DATA_MS, arena),
                  DG__REPLY__KIND_DESCRIPTION);
}

struct answer *query_stop(struct cluster *cluster, const char *run, struct arena *arena)
{
    Dg__RunName name = DG__RUN_NAME__INIT;
    name.run = arena_string(arena, run);
    return expect(cluster, ask_some(cluster, NULL, ASK(stop, STOP, &name), ASK_QUICK_MS, arena),
                  DG__REPLY__KIND_DONE);
}

uint32_t query_warn_of_troubles(const struct cluster *cluster, const struct answer *answers)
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
