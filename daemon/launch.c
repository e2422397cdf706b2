#include "launch.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "archive.h"
#include "base/memory.h"
#include "clock.h"
#include "daemon.h"
#include "headroom.h"
#include "log.h"
#include "requests.h"
#include "wire/packet.h"

enum {
    /* A coordinator that died may have told some agents to go: their gossip gets this long. */
    GRACE_MS = 3000,
    DELAY_MS = 60000,
};

/* An agent in the making: first on the disk's thread, then on the site's, then on the loop. */
struct making {
    struct daemon *daemon;
    struct call *call; /* an Arm or a Resume; NULL at the daemon's start */
    char name[PLAN_MAX_RUN_NAME + 1];
    struct arena arena;
    const Dg__Plan *plan; /* NULL if there is nothing to make */
    struct agent_origin origin;
    /* Of the setup in force. A reload frees that only after the site's earlier work. */
    const struct config *config;
    const struct table *table;
    uint32_t self;
    struct run *run;
    struct error error;
    struct job job;
};

static void copy_name(char to[PLAN_MAX_RUN_NAME + 1], const char *name)
{
    snprintf(to, PLAN_MAX_RUN_NAME + 1, "%s", name);
}

void launch_cancel(struct launch *launch)
{
    if (launch->armed != NULL)
        log_info("run %s was called off before it started", launch->name);
    run_release(launch->armed);
    launch->armed = NULL;
    launch->making = NULL; /* it will find that nobody wants it */
    launch->holder = 0;
    launch->name[0] = '\0';
    uv_timer_stop(&launch->grace_timer);
}

static void on_grace_over(uv_timer_t *timer)
{
    launch_cancel(timer->data);
}

void launch_caller_left(struct launch *launch, uint64_t caller)
{
    if (caller != launch->holder)
        return;
    launch->holder = 0;
    if (launch->armed != NULL)
        uv_timer_start(&launch->grace_timer, on_grace_over, GRACE_MS, 0);
    else
        launch_cancel(launch);
}

bool launch_require_idle(struct call *call)
{
    const struct daemon *daemon = call->context;
    const struct run *run = daemon->runner.run;
    if (run != NULL && !run->finished)
        call_refuse(call, BUSY,
                    "run %s is in progress; wait for it, or end it with `digingctl stop %s`",
                    run_name(run), run_name(run));
    else if (daemon->launch.name[0] != '\0')
        call_refuse(call, BUSY, "run %s is being launched; wait for it, and try again",
                    daemon->launch.name);
    else
        return true;
    return false;
}

bool launch_reserve(struct call *call)
{
    struct launch *launch = &((struct daemon *)call->context)->launch;
    const char *name = call->request->reserve->run;
    if (!store_accepts_name(name)) {
        call_refuse(call, INPUT,
                    "'%.80s' cannot name a run; use 1 to %d letters, digits and dashes", name,
                    PLAN_MAX_RUN_NAME);
        return false;
    }
    if (launch->holder == call->caller)
        launch_cancel(launch);
    if (!launch_require_idle(call))
        return false;
    copy_name(launch->name, name);
    launch->holder = call->caller;
    return true;
}

void launch_go(struct daemon *daemon)
{
    struct launch *launch = &daemon->launch;
    struct run *run = launch->armed;
    launch->armed = NULL;
    launch_cancel(launch);
    copy_name(launch->last, run_name(run));
    log_info("run %s started: %s, %s loss", run_name(run), run->plan->message->algorithm,
             run->plan->message->problem->loss);
    runner_start(&daemon->runner, run, true);
}

/* Equal members and arcs let the plan's numbers stand for the configuration's. */
static bool fits_config(const struct plan *plan, const struct config *config, struct error *error)
{
    const Dg__Plan *message = plan->message;
    bool same = message->n_members == config->count;
    for (uint32_t i = 0; same && i < config->count; i++)
        same = strcmp(message->members[i]->name, config->names[i]) == 0;
    if (same && plan->graph->arc_count == config->graph->arc_count &&
        (plan->graph->arc_count == 0 || memcmp(plan->graph->arcs, config->graph->arcs,
                                               plan->graph->arc_count * sizeof(struct arc)) == 0))
        return message->payload_bytes <= config->datagram_bytes - PACKET_OVERHEAD_BYTES ||
               error_input(error,
                           "the run's datagrams exceed datagram_bytes in %s; launch it again",
                           config->path);
    return error_input(error,
                       "the run's %s differ from those in %s; give every host the same "
                       "configuration, and reload its daemon",
                       same ? "links" : "nodes", config->path);
}

static void note_setup(struct making *making)
{
    const struct setup *setup = &making->daemon->setup;
    making->config = setup->config;
    making->table = setup->table;
    making->self = setup->self;
}

static void make_agent(void *context)
{
    struct making *making = context;
    struct daemon *daemon = making->daemon;
    struct plan *plan = plan_open(making->plan, &making->error);
    if (plan == NULL)
        return;
    if (fits_config(plan, making->config, &making->error) &&
        headroom_for_plan(plan, making->self, making->table, &making->error))
        making->run = run_create(&daemon->runner, plan, making->self, daemon->site, making->origin,
                                 &making->error);
    else
        plan_free(plan);
}

static void begin_stored(struct making *making)
{
    struct runner *runner = &making->daemon->runner;
    struct agent *agent = making->run->agent;
    if (!making->run->finished || making->call != NULL)
        log_info("run %s was taken up again", making->name);
    runner_start(runner, making->run, false);
    making->run = NULL;
    if (making->call != NULL)
        agent_resume(agent, making->call->request->resume->generation, clock_now_us());
}

static void making_free(struct making *making)
{
    run_release(making->run);
    arena_free(&making->arena);
    free(making);
}

static void end_making(void *context)
{
    struct making *making = context;
    struct daemon *daemon = making->daemon;
    struct launch *launch = &daemon->launch;
    struct call *call = making->call;
    if (making->plan != NULL && making->run == NULL)
        reply_error(&call->reply, &making->error, &call->arena);
    else if (making->plan != NULL)
        reply_done(&call->reply, &call->arena);

    if (launch->making == making && call->request->kind_case == DG__REQUEST__KIND_RESUME) {
        launch_cancel(launch);
        if (making->run != NULL)
            begin_stored(making);
        runner_drive(&daemon->runner);
    } else if (launch->making == making) {
        launch->making = NULL;
        launch->armed = making->run;
        making->run = NULL;
        if (launch->armed != NULL)
            links_expect(daemon->links, making->plan);
    }
    making_free(making);
    call_finish(call);
    server_wake(daemon->server, requests_answer);
}

static void go_to_site(void *context)
{
    struct making *making = context;
    making->job = (struct job){.work = make_agent, .done = end_making, .context = making};
    if (making->plan != NULL && making->daemon->launch.making == making) {
        note_setup(making);
        worker_submit(making->daemon->site_worker, &making->job);
    } else {
        making->plan = NULL;
        end_making(making);
    }
}

static struct making *making_create(struct daemon *daemon, struct call *call, const char *name)
{
    struct making *making = NEW(struct making, 1);
    making->daemon = daemon;
    making->call = call;
    copy_name(making->name, name);
    return making;
}

static void check_name_is_new(struct store *store, void *context)
{
    struct making *making = context;
    struct call *call = making->call;
    if (store_find(store, making->name) == NULL)
        making->plan = call->request->arm;
    else
        reply_fault(&call->reply, DG__FAULT_KIND__FAULT_FAILED,
                    arena_printf(&call->arena, "there has been a run %s already; launch again",
                                 making->name),
                    &call->arena);
}

void launch_arm(struct call *call)
{
    struct daemon *daemon = call->context;
    struct launch *launch = &daemon->launch;
    const char *name = call->request->arm->run;
    if (launch->holder != call->caller || strcmp(launch->name, name) != 0) {
        call_refuse(call, FAILED,
                    "this connection holds no reservation for run '%.80s'; launch again", name);
        return;
    }
    run_release(launch->armed);
    launch->armed = NULL;
    launch->making = making_create(daemon, call, name);
    history_submit(&daemon->history, check_name_is_new, go_to_site, launch->making);
}

/* Leaves `plan` NULL for a run that is concluded, or whose plan is lost. */
static void read_stored(struct making *making, struct stored_run *stored)
{
    if (store_get(stored, PART_RESULT, &making->arena) != NULL)
        return;
    making->plan = store_get(stored, PART_PLAN, &making->arena);
    making->origin.checkpoint = store_get(stored, PART_CHECKPOINT, &making->arena);
}

static uint32_t generation_reached(const Dg__Checkpoint *checkpoint)
{
    const Dg__Progress *progress = checkpoint != NULL ? checkpoint->progress : NULL;
    if (progress == NULL)
        return 0;
    return progress->verdict != NULL ? progress->verdict->generation : progress->generation;
}

static void read_for_resume(struct store *store, void *context)
{
    struct making *making = context;
    struct call *call = making->call;
    struct stored_run *stored = store_find(store, making->name);
    if (stored == NULL) {
        archive_refuse_unknown(making->name, &call->reply, &call->arena);
        return;
    }
    reply_done(&call->reply, &call->arena);
    read_stored(making, stored);
    if (generation_reached(making->origin.checkpoint) >= call->request->resume->generation)
        making->plan = NULL;
    if (making->plan == NULL)
        return;
    making->origin.incarnation = store_next_boot(store);
    store_set_current(store, stored);
    store_save_node(store);
}

void launch_resume(struct call *call, const char *name)
{
    struct daemon *daemon = call->context;
    struct launch *launch = &daemon->launch;
    if (!store_accepts_name(name)) {
        archive_refuse_unknown(name, &call->reply, &call->arena);
        call_finish(call);
    } else if (launch_require_idle(call)) {
        copy_name(launch->name, name);
        launch->making = making_create(daemon, call, name);
        history_submit(&daemon->history, read_for_resume, go_to_site, launch->making);
    }
}

bool launch_delay(struct call *call, const char *name)
{
    const struct launch *launch = &((struct daemon *)call->context)->launch;
    if (launch->making == NULL || strcmp(launch->name, name) != 0)
        return false;
    call_hold(call, DELAY_MS, requests_answer);
    return true;
}

/* A finished run that is not concluded is taken up too: a neighbour may not know the verdict. */
static void take_up(struct daemon *daemon, struct stored_run *stored)
{
    struct making *making = making_create(daemon, NULL, stored->name);
    making->origin.incarnation = daemon->boot;
    read_stored(making, stored);
    note_setup(making);
    if (making->plan != NULL)
        make_agent(making);
    if (making->run != NULL) {
        begin_stored(making);
    } else if (making->plan != NULL) {
        error_prefix(&making->error, "%s cannot take the run up again", daemon->setup.node->name);
        log_warning("run %s: %s", stored->name, making->error.message);
        archive_fail(daemon->history.store, stored, daemon->setup.self, making->error.message);
    }
    making_free(making);
}

void launch_open(struct daemon *daemon)
{
    struct launch *launch = &daemon->launch;
    const struct store *store = daemon->history.store;
    uv_timer_init(&daemon->loop, &launch->grace_timer);
    launch->grace_timer.data = launch;
    if (store_count(store) == 0)
        return;
    copy_name(launch->last, store_run(store, store_count(store) - 1)->name);
    take_up(daemon, store_current(store));
}
