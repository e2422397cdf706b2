#include "requests.h"

#include <string.h>

#include "archive.h"
#include "base/memory.h"
#include "clock.h"
#include "daemon.h"
#include "headroom.h"

enum {
    MAX_POLL_MS = 60000,
    MAX_PROBE_MS = 500, /* probes that overlap prolong one burst */
    RELOAD_WAIT_MS = 2000,
    MAX_STATUS_BYTES = 64, /* every stored run's is kept in memory */
};

Dg__Status *requests_status(const struct daemon *daemon, struct arena *arena)
{
    const struct run *run = daemon->runner.run;
    Dg__Status *status = MESSAGE(arena, status);
    status->name = arena_string(arena, daemon->setup.node->name);
    status->version = arena_string(arena, DIGING_VERSION);
    status->graph_digest = daemon->setup.digest;
    status->boot = daemon->boot;
    status->rows = table_rows(daemon->setup.table);
    if (run != NULL && !run->finished) {
        status->run = arena_string(arena, run_name(run));
        status->progress = agent_progress(run->agent, false, arena);
    } else if (run != NULL) {
        status->ended_run = arena_string(arena, run_name(run));
        status->ended_progress = agent_progress(run->agent, false, arena);
    }
    struct notes problems = {.arena = arena};
    for (size_t i = 0; i < daemon->history.problems.count; i++)
        notes_add(&problems, "%s", daemon->history.problems.lines[i]);
    reload_report(daemon, &problems);
    if (daemon->setup.test.failed)
        notes_add(&problems, "its test data cannot be used: %s", daemon->setup.test.error.message);
    links_report(daemon->links, status, &problems);
    status->problems = problems.lines;
    status->n_problems = problems.count;
    return status;
}

static void answer_status(struct call *call)
{
    call->reply.kind_case = DG__REPLY__KIND_STATUS;
    call->reply.status = requests_status(call->context, &call->arena);
    call_finish(call);
}

void requests_probed(void *daemon)
{
    server_wake(((struct daemon *)daemon)->server, answer_status);
}

/* A launch that follows a SIGHUP must not get the old data unawares. */
static void answer_reserve(struct call *call)
{
    struct daemon *daemon = call->context;
    if (call_revoked(call)) {
        call_refuse(call, FAILED, "this connection's key has been removed; use the new key");
    } else if (daemon->reload.reading != NULL) {
        call_refuse(call, BUSY, "it is reading its files again; try again when it has finished");
    } else if (launch_reserve(call)) {
        reload_settle_for_launch(daemon);
        answer_status(call);
    }
}

void requests_reloaded(struct daemon *daemon)
{
    server_wake(daemon->server, answer_reserve);
}

static void finish(void *call)
{
    call_finish(call);
}

struct question {
    struct job job;
    struct call *call;
    const struct table *table; /* the site holds it until this job is over */
};

static void ask_site(void *context)
{
    const struct question *question = context;
    struct call *call = question->call;
    const struct daemon *daemon = call->context;
    struct error error;
    if (call->abandoned)
        return;
    if (call->request->kind_case == DG__REQUEST__KIND_EVALUATE &&
        !headroom_for_evaluation(call->request->evaluate, question->table, &error))
        reply_error(&call->reply, &error, &call->arena);
    else
        site_answer(daemon->site, call->request, &call->reply, &call->arena);
}

static void end_question(void *context)
{
    call_finish(((struct question *)context)->call);
}

static void answer_from_site(struct call *call)
{
    const struct daemon *daemon = call->context;
    struct question *question = ARENA_NEW(&call->arena, struct question, 1);
    *question =
        (struct question){.job = {.work = ask_site, .done = end_question, .context = question},
                          .call = call,
                          .table = daemon->setup.table};
    worker_submit(daemon->site_worker, &question->job);
}

/* Where the request keeps the name of its run; NULL if it has none. */
static char **name_in(Dg__Request *request)
{
    switch (request->kind_case) {
    case DG__REQUEST__KIND_GO:
        return &request->go->run;
    case DG__REQUEST__KIND_POLL:
        return &request->poll->run;
    case DG__REQUEST__KIND_FETCH:
        return &request->fetch->run;
    case DG__REQUEST__KIND_LOG:
        return &request->log->run;
    case DG__REQUEST__KIND_STOP:
        return &request->stop->run;
    case DG__REQUEST__KIND_RESUME:
        return &request->resume->run;
    case DG__REQUEST__KIND_CONCLUDE:
        return &request->conclude->run;
    default:
        return NULL;
    }
}

static bool is_named(const struct run *run, const char *name)
{
    return run != NULL && strcmp(run_name(run), name) == 0;
}

static void ask_archive(struct store *store, void *context)
{
    struct call *call = context;
    char **name = name_in(call->request);
    archive_answer(store, name != NULL ? *name : "", call->request, &call->reply, &call->arena);
}

/* The reply also waits for every write that was asked for before. */
static void answer_from_store(struct call *call)
{
    history_submit(&((struct daemon *)call->context)->history, ask_archive, finish, call);
}

static void finish_run_list(void *context)
{
    struct call *call = context;
    const struct run *run = ((struct daemon *)call->context)->runner.run;
    const Dg__RunList *list = call->reply.runs;
    for (size_t i = 0; i < list->n_runs; i++)
        if (is_named(run, list->runs[i]->run))
            list->runs[i]->progress =
                archive_brief(agent_progress(run->agent, false, &call->arena));
    call_finish(call);
}

static void end_poll(struct call *call)
{
    call->request->poll->wait_ms = 0;
    requests_answer(call);
}

void requests_run_finished(void *daemon)
{
    server_wake(((struct daemon *)daemon)->server, end_poll);
}

static void answer_poll(struct call *call, const struct run *run)
{
    const Dg__Poll *poll = call->request->poll;
    if (!run->finished && poll->wait_ms > 0) {
        call_hold(call, MIN(poll->wait_ms, MAX_POLL_MS), end_poll);
        return;
    }
    call->reply.kind_case = DG__REPLY__KIND_PROGRESS;
    call->reply.progress = agent_progress(run->agent, poll->with_x, &call->arena);
    call_finish(call);
}

static void answer_log(struct call *call, const struct run *run)
{
    call->reply.kind_case = DG__REPLY__KIND_LOG;
    call->reply.log = agent_log(run->agent, &call->arena);
    call_finish(call);
}

static void answer_live(struct call *call, struct run *run)
{
    const Dg__Request *request = call->request;
    switch (request->kind_case) {
    case DG__REQUEST__KIND_POLL:
        answer_poll(call, run);
        return;
    case DG__REQUEST__KIND_LOG:
        answer_log(call, run);
        return;
    case DG__REQUEST__KIND_RESUME:
        if (run->concluded)
            break;
        if (run->finished && !launch_require_idle(call))
            return;
        agent_resume(run->agent, request->resume->generation, clock_now_us());
        break;
    case DG__REQUEST__KIND_STOP:
        if (!run->finished)
            agent_stop(run->agent, clock_now_us());
        break;
    case DG__REQUEST__KIND_CONCLUDE:
        run->concluded = true;
        break;
    default:
        break;
    }
    runner_drive(run->runner);
    reload_settle(call->context);
    answer_from_store(call);
}

static void answer_armed(struct call *call, struct run *run)
{
    struct daemon *daemon = call->context;
    switch (call->request->kind_case) {
    case DG__REQUEST__KIND_POLL:
        answer_poll(call, run);
        break;
    case DG__REQUEST__KIND_LOG:
        answer_log(call, run);
        break;
    case DG__REQUEST__KIND_FETCH:
        call->reply.kind_case = DG__REPLY__KIND_RECORD;
        call->reply.record = MESSAGE(&call->arena, run_record);
        call->reply.record->plan = (Dg__Plan *)run->plan->message;
        call_finish(call);
        break;
    case DG__REQUEST__KIND_STOP:
        launch_cancel(&daemon->launch);
        call_done(call);
        break;
    default: /* Go; and a Resume or a Conclude shows that the run has started elsewhere */
        launch_go(daemon);
        answer_live(call, run);
    }
}

static void answer_about_run(struct call *call, char **name)
{
    struct daemon *daemon = call->context;
    const Dg__Request *request = call->request;
    if (strcmp(*name, "last") == 0 && daemon->launch.last[0] != '\0')
        *name = arena_string(&call->arena, daemon->launch.last);
    if (request->kind_case == DG__REQUEST__KIND_CONCLUDE && request->conclude->result == NULL)
        call_refuse(call, INPUT, "a run cannot be concluded without a result; send one");
    else if (request->kind_case == DG__REQUEST__KIND_CONCLUDE &&
             strlen(request->conclude->result->status) > MAX_STATUS_BYTES)
        call_refuse(call, INPUT, "a result's status is over the limit of %d bytes; shorten it",
                    MAX_STATUS_BYTES);
    else if (is_named(daemon->runner.run, *name))
        answer_live(call, daemon->runner.run);
    else if (is_named(daemon->launch.armed, *name))
        answer_armed(call, daemon->launch.armed);
    else if (launch_delay(call, *name))
        return;
    else if (request->kind_case == DG__REQUEST__KIND_RESUME)
        launch_resume(call, *name);
    else
        answer_from_store(call);
}

void requests_answer(struct call *call)
{
    struct daemon *daemon = call->context;
    char **name = name_in(call->request);
    switch (call->request->kind_case) {
    case DG__REQUEST__KIND_STATUS:
        if (call->request->status->probe) {
            links_probe(daemon->links);
            call_hold(call, MAX_PROBE_MS, answer_status);
        } else {
            answer_status(call);
        }
        break;
    case DG__REQUEST__KIND_RESERVE:
        if (daemon->reload.reading != NULL)
            call_hold(call, RELOAD_WAIT_MS, answer_reserve);
        else
            answer_reserve(call);
        break;
    case DG__REQUEST__KIND_PROFILE:
    case DG__REQUEST__KIND_DESCRIBE:
    case DG__REQUEST__KIND_EVALUATE:
    case DG__REQUEST__KIND_SCORE:
        answer_from_site(call);
        break;
    case DG__REQUEST__KIND_ARM:
        launch_arm(call);
        break;
    case DG__REQUEST__KIND_RUNS:
        history_submit(&daemon->history, ask_archive, finish_run_list, call);
        break;
    default:
        if (name != NULL)
            answer_about_run(call, name);
        else
            call_refuse(call, FAILED, "digingd %s does not know this request; upgrade it",
                        DIGING_VERSION);
    }
}
