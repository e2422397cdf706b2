#include "coordinator/collect.h"

#include <string.h>

#include "agent/history.h"
#include "coordinator/ask.h"
#include "coordinator/held_out.h"
#include "coordinator/outcome.h"
#include "coordinator/roster.h"

enum {
    POLL_MS = 200,
    POLL_TIMEOUT_MS = 2500,
    STRAGGLER_MS = 1000, /* for a verdict to reach the rest of its own members */
    RETRY_MS = 5000,     /* the least that a silent cluster is waited for */
    MOST_REJECTIONS = 4,
};

static const char *newest_run(struct cluster *cluster, struct arena *arena, struct error *error)
{
    Dg__Nothing nothing = DG__NOTHING__INIT;
    const struct answer *answers =
        ask_some(cluster, NULL, ASK(runs, RUNS, &nothing), ASK_QUICK_MS, arena);
    const Dg__RunSummary *newest = NULL;
    bool answered = false;
    for (uint32_t i = 0; i < cluster->count; i++) {
        if (!answer_is(&answers[i], DG__REPLY__KIND_RUNS))
            continue;
        const Dg__RunList *list = answers[i].reply->runs;
        const Dg__RunSummary *last = list->n_runs > 0 ? list->runs[list->n_runs - 1] : NULL;
        answered = true;
        if (last != NULL && (newest == NULL || last->launched_unix_ms > newest->launched_unix_ms))
            newest = last;
    }
    if (newest != NULL)
        return newest->run;
    if (answered)
        error_set(error, ERROR_INPUT, "the agents know of no run; start one with `digingctl run`");
    else
        answers_require(cluster, NULL, answers, DG__REPLY__KIND_RUNS, error);
    return NULL;
}

/* Where the two sides of a partition were collected apart, the result with more rows counts. */
static Dg__RunRecord *best_record(const struct cluster *cluster, const struct answer *answers)
{
    Dg__RunRecord *best = NULL;
    for (uint32_t i = 0; i < cluster->count; i++) {
        Dg__RunRecord *record =
            answer_is(&answers[i], DG__REPLY__KIND_RECORD) ? answers[i].reply->record : NULL;
        if (record == NULL || record->plan == NULL ||
            (record->result != NULL && record->result->n_agents != record->plan->n_members))
            continue;
        if (best == NULL || (record->result != NULL &&
                             (best->result == NULL || record->result->rows > best->result->rows)))
            best = record;
    }
    return best;
}

Dg__RunRecord *collect_find(struct cluster *cluster, const char *run, struct arena *arena,
                            struct error *error)
{
    if (strcmp(run, "last") == 0)
        run = newest_run(cluster, arena, error);
    if (run == NULL)
        return NULL;
    Dg__RunName name = DG__RUN_NAME__INIT;
    name.run = arena_string(arena, run);
    const struct answer *answers =
        ask_some(cluster, NULL, ASK(fetch, FETCH, &name), ASK_QUICK_MS, arena);
    Dg__RunRecord *record = best_record(cluster, answers);
    if (record != NULL) {
        struct plan *plan = plan_open(record->plan, error);
        const bool readable = plan != NULL;
        plan_free(plan);
        return readable ? record : NULL;
    }
    for (uint32_t i = 0; i < cluster->count; i++) {
        if (answer_is(&answers[i], DG__REPLY__KIND_FAULT) &&
            answers[i].reply->fault->kind == DG__FAULT_KIND__FAULT_UNKNOWN_RUN) {
            error_set(error, ERROR_INPUT,
                      "no agent that answers knows the run '%.80s'; `digingctl runs` lists them",
                      run);
            return NULL;
        }
    }
    if (answers_require(cluster, NULL, answers, DG__REPLY__KIND_RECORD, error))
        error_set(error, ERROR_FAILED,
                  "every agent's record of run %.80s is malformed; launch it again", run);
    return NULL;
}

struct collector {
    struct cluster *cluster;
    const struct plan *plan;
    bool wait;
    const struct collect_watcher *watcher;
    struct error *error;
    struct arena pass; /* emptied before each poll */
    const struct answer *answers;
    Dg__Progress **progress;
    uint64_t answered_ms; /* when some agent last did */
    uint64_t decided_ms;  /* since when there has been a verdict; 0 if there is none */
    uint32_t rejections;
    Dg__Result *result; /* in `pass` */
};

enum next {
    NEXT_POLL,
    NEXT_DONE,
    NEXT_ERROR
};

static struct outcome poll_agents(struct collector *c, uint32_t wait_ms, bool with_x)
{
    Dg__Poll poll = DG__POLL__INIT;
    poll.run = c->plan->message->run;
    poll.wait_ms = wait_ms;
    poll.with_x = with_x;
    c->answers = ask_some(c->cluster, NULL, ASK(poll, POLL, &poll),
                          with_x ? ASK_QUICK_MS : POLL_TIMEOUT_MS, &c->pass);
    c->progress = ARENA_NEW(&c->pass, Dg__Progress *, c->cluster->count);
    for (uint32_t i = 0; i < c->cluster->count; i++)
        if (answer_is(&c->answers[i], DG__REPLY__KIND_PROGRESS))
            c->progress[i] = c->answers[i].reply->progress;
    return outcome_find(c->plan, c->progress, &c->pass);
}

static uint64_t patience_ms(const struct collector *c)
{
    return c->wait ? MAX(c->plan->message->give_up_us / 1000, (uint64_t)RETRY_MS) : 0;
}

/* The agents that answered the last poll, of `among` (NULL: all). */
static bool *answering(struct collector *c, const bool *among)
{
    bool *whom = ARENA_NEW(&c->pass, bool, c->cluster->count);
    for (uint32_t i = 0; i < c->cluster->count; i++)
        whom[i] = c->progress[i] != NULL && (among == NULL || among[i]);
    return whom;
}

/* Whether one of `whom` holds a result of the run; if so that is the result. */
static bool adopt_stored_result(struct collector *c, const bool *whom)
{
    Dg__RunName name = DG__RUN_NAME__INIT;
    name.run = c->plan->message->run;
    const Dg__RunRecord *record = best_record(
        c->cluster, ask_some(c->cluster, whom, ASK(fetch, FETCH, &name), ASK_QUICK_MS, &c->pass));
    if (record == NULL || record->result == NULL)
        return false;
    c->result = record->result;
    return true;
}

/* Sends the agents that are behind `generation` back to work. */
static enum next resume(struct collector *c, uint32_t generation)
{
    bool *whom = ARENA_NEW(&c->pass, bool, c->cluster->count), any = false;
    for (uint32_t i = 0; i < c->cluster->count; i++) {
        const Dg__Progress *own = c->progress[i];
        whom[i] = own != NULL &&
                  (own->verdict != NULL ? own->verdict->generation : own->generation) < generation;
        any |= whom[i];
    }
    if (!any)
        return NEXT_POLL;
    if (adopt_stored_result(c, answering(c, NULL)))
        return NEXT_DONE;
    Dg__Resume request = DG__RESUME__INIT;
    request.run = c->plan->message->run;
    request.generation = generation;
    const struct answer *answers =
        ask_some(c->cluster, whom, ASK(resume, RESUME, &request), ASK_DATA_MS, &c->pass);
    for (uint32_t i = 0; i < c->cluster->count; i++)
        whom[i] &= answers[i].reply != NULL; /* one that has gone is for the others to notice */
    c->decided_ms = 0;
    return answers_require(c->cluster, whom, answers, DG__REPLY__KIND_DONE, c->error) ? NEXT_POLL
                                                                                      : NEXT_ERROR;
}

static void store_result(struct collector *c, const bool *whom)
{
    Dg__Conclude request = DG__CONCLUDE__INIT;
    request.run = c->plan->message->run;
    request.result = c->result;
    ask_some(c->cluster, whom, ASK(conclude, CONCLUDE, &request), ASK_QUICK_MS, &c->pass);
}

/* An agent keeps the first result that it is given. Every collector offers its own to the same
 * member and goes on with the one kept there, so that two at once report and store the same. */
static void conclude(struct collector *c, const struct outcome *outcome)
{
    bool *first = answering(c, outcome->members), *others = answering(c, NULL), found = false;
    for (uint32_t i = 0; i < c->cluster->count; i++) {
        first[i] &= !found;
        found |= first[i];
        others[i] &= !first[i];
    }
    store_result(c, first);
    adopt_stored_result(c, first);
    store_result(c, others);
}

static bool all_members_answer(const struct collector *c, const struct outcome *outcome)
{
    for (uint32_t i = 0; i < c->cluster->count; i++)
        if (outcome->members[i] && c->answers[i].reply == NULL)
            return answers_require(c->cluster, outcome->members, c->answers,
                                   DG__REPLY__KIND_PROGRESS, c->error);
    return true;
}

/* A model that claims to be solved cannot be reported unchecked. Wait for the member that is
 * needed, and after that have the others finish without it. */
static enum next wait_for_check(struct collector *c, const struct outcome *outcome, bool all_answer)
{
    if (c->cluster->now_ms(c->cluster) + 1 - c->decided_ms <
        (all_answer ? MIN(patience_ms(c), (uint64_t)RETRY_MS) : patience_ms(c))) {
        c->cluster->pause(c->cluster, POLL_MS);
        return NEXT_POLL;
    }
    if (c->wait && !all_answer)
        return resume(c, outcome->generation + 1);
    error_prefix(c->error, "the run has ended, but its model cannot be checked");
    return NEXT_ERROR;
}

static enum next judge(struct collector *c)
{
    const struct outcome outcome = poll_agents(c, 0, true);
    if (outcome.verdict == NULL)
        return NEXT_POLL;
    Dg__Result *result = outcome_draft(c->plan, &outcome, c->progress, &c->pass);
    const bool claims = outcome.verdict->ending == DG__ENDING__ENDING_SETTLED && result->rows > 0;
    const bool all_answer = all_members_answer(c, &outcome);
    struct check check;
    const bool checked =
        all_answer && result->n_x > 0 && result->rows > 0 &&
        check_model(c->cluster, c->plan, outcome.members, result->x, &check, &c->pass, c->error);
    /* Another collector may have been in time to check it, or be the one that stopped it. */
    if (!(claims && checked) && adopt_stored_result(c, answering(c, outcome.members))) {
        store_result(c, answering(c, NULL));
        return NEXT_DONE;
    }
    if (claims && result->n_x > 0 && !checked)
        return wait_for_check(c, &outcome, all_answer);
    if (claims && checked && !(check.error_estimate <= c->plan->message->tolerance) &&
        c->rejections++ < MOST_REJECTIONS) {
        c->wait = true; /* the run had ended when the user asked */
        return resume(c, outcome.generation + 1);
    }
    outcome_judge(c->plan, &outcome, checked ? &check : NULL, result, &c->pass);
    if (checked)
        held_out_gather(c->cluster, c->plan->message, outcome.members, result, &c->pass);
    c->result = result;
    conclude(c, &outcome);
    return NEXT_DONE;
}

static enum next follow(struct collector *c)
{
    const struct outcome outcome = poll_agents(c, c->wait ? POLL_MS : 0, false);
    const uint64_t now_ms = c->cluster->now_ms(c->cluster);
    if (c->watcher != NULL &&
        !c->watcher->update(c->watcher->context, c->plan->message, c->progress)) {
        error_set(c->error, ERROR_FAILED, "interrupted");
        return NEXT_ERROR;
    }
    if (outcome.answering == 0) {
        if (now_ms - c->answered_ms >= patience_ms(c)) {
            answers_require(c->cluster, NULL, c->answers, DG__REPLY__KIND_PROGRESS, c->error);
            return NEXT_ERROR;
        }
        c->cluster->pause(c->cluster, POLL_MS);
        return NEXT_POLL;
    }
    c->answered_ms = now_ms;
    if (outcome.verdict == NULL)
        c->decided_ms = 0;
    else if (c->decided_ms == 0)
        c->decided_ms = now_ms + 1;

    if (outcome.verdict != NULL &&
        (outcome.working == 0 || (outcome.decisive && (outcome.members_working == 0 || !c->wait ||
                                                       now_ms >= c->decided_ms + STRAGGLER_MS))))
        return judge(c);
    if (c->wait)
        return resume(c, outcome.generation);
    error_set(c->error, ERROR_FAILED,
              "run %s is still going; add --wait, or end it with `digingctl stop`",
              c->plan->message->run);
    return NEXT_ERROR;
}

Dg__Result *collect_result(struct cluster *cluster, const Dg__Plan *plan, bool wait,
                           const struct collect_watcher *watcher, struct arena *arena,
                           struct error *error)
{
    struct plan *opened = plan_open(plan, error);
    if (opened == NULL)
        return NULL;
    struct collector c = {
        .cluster = roster_create(cluster, plan, arena),
        .plan = opened,
        .wait = wait,
        .watcher = watcher,
        .error = error,
        .answered_ms = cluster->now_ms(cluster),
    };
    enum next next;
    do {
        arena_free(&c.pass);
        next = follow(&c);
    } while (next == NEXT_POLL);
    Dg__Result *result = next == NEXT_DONE ? arena_clone(arena, c.result) : NULL;
    arena_free(&c.pass);
    plan_free(opened);
    return result;
}

Dg__Log **collect_logs(struct cluster *cluster, const Dg__Plan *plan, struct arena *arena)
{
    struct cluster *roster = roster_create(cluster, plan, arena);
    Dg__RunName name = DG__RUN_NAME__INIT;
    name.run = plan->run;
    const struct answer *answers =
        ask_some(roster, NULL, ASK(log, LOG, &name), ASK_QUICK_MS, arena);
    Dg__Log **logs = ARENA_NEW(arena, Dg__Log *, roster->count);
    for (uint32_t i = 0; i < roster->count; i++)
        if (answer_is(&answers[i], DG__REPLY__KIND_LOG) && log_length(answers[i].reply->log) > 0)
            logs[i] = answers[i].reply->log;
    return logs;
}
