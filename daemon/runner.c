#include "runner.h"

#include <inttypes.h>
#include <sched.h>
#include <stdlib.h>

#include "base/memory.h"
#include "clock.h"
#include "log.h"

/* Multiply-adds: a few hundred microseconds, beside which two thread wake-ups start to be cheap. */
#define MOST_INLINE_WORK 5e5

enum {
    TURN_US = 500, /* for an agent that never has to wait, before the loop gets a turn */
    LINGER_US = 40,
    LINGER_LOOKS = 3,
    LINGER_MOST_SKIPS = 1024,
    CHECKPOINT_MS = 2000,
    MAX_SAVES = 4,
};

static size_t send_gossip(void *context, uint32_t to, const Dg__Gossip *gossip)
{
    const struct runner *runner = context;
    return links_send(runner->links, to, gossip);
}

struct run *run_create(struct runner *runner, struct plan *plan, uint32_t self, struct site *site,
                       struct agent_origin origin, struct error *error)
{
    struct agent *agent =
        agent_create(plan, self, site, origin, (struct agent_outbox){send_gossip, runner}, error);
    if (agent == NULL) {
        plan_free(plan);
        return NULL;
    }
    struct run *run = NEW(struct run, 1);
    *run = (struct run){.references = 1,
                        .runner = runner,
                        .plan = plan,
                        .agent = agent,
                        .finished = agent_finished(agent)};
    return run;
}

void run_release(struct run *run)
{
    if (run == NULL || --run->references > 0)
        return;
    agent_free(run->agent);
    plan_free(run->plan);
    free(run);
}

struct save {
    struct run *run;
    struct arena arena;
    const Dg__Checkpoint *checkpoint; /* NULL saves the plan */
};

static void write_save(struct store *store, void *context)
{
    const struct save *save = context;
    struct stored_run *stored = store_find(store, run_name(save->run));
    if (save->checkpoint == NULL)
        store_add(store, save->run->plan->message);
    else if (stored != NULL)
        store_put(store, stored, PART_CHECKPOINT, save->checkpoint);
}

static void end_save(void *context)
{
    struct save *save = context;
    struct runner *runner = save->run->runner;
    runner->saves--;
    if (runner->save_owed)
        runner_checkpoint(runner);
    run_release(save->run);
    arena_free(&save->arena);
    free(save);
}

static void begin_save(struct run *run, enum part part)
{
    struct save *save = NEW(struct save, 1);
    save->run = run;
    if (part == PART_CHECKPOINT)
        save->checkpoint = agent_checkpoint(run->agent, &save->arena);
    run->references++;
    run->runner->saves++;
    history_submit(run->runner->history, write_save, end_save, save);
}

void runner_checkpoint(struct runner *runner)
{
    /* A neighbour can end and resume a run faster than any disk writes. */
    runner->save_owed = runner->saves >= MAX_SAVES;
    if (runner->run != NULL && !runner->save_owed)
        begin_save(runner->run, PART_CHECKPOINT);
}

static void on_checkpoint_timer(uv_timer_t *timer)
{
    struct runner *runner = timer->data;
    if (runner->saves == 0) /* a slow disk gets fewer, not a queue */
        runner_checkpoint(runner);
}

static void pace_checkpoints(struct runner *runner)
{
    if (runner->run->finished)
        uv_timer_stop(&runner->checkpoint_timer);
    else
        uv_timer_start(&runner->checkpoint_timer, on_checkpoint_timer, CHECKPOINT_MS,
                       CHECKPOINT_MS);
}

static void log_ending(const struct run *run)
{
    static const char *const endings[] = {
        [DG__ENDING__ENDING_NONE] = "ended",
        [DG__ENDING__ENDING_SETTLED] = "settled",
        [DG__ENDING__ENDING_COMPLETED] = "completed",
        [DG__ENDING__ENDING_ROUND_LIMIT] = "reached its limit",
        [DG__ENDING__ENDING_DIVERGED] = "diverged",
        [DG__ENDING__ENDING_UNBOUNDED] = "found no finite solution",
        [DG__ENDING__ENDING_STOPPED] = "was stopped",
        [DG__ENDING__ENDING_FAILED] = "failed",
    };
    struct arena arena = {0};
    const Dg__Progress *progress = agent_progress(run->agent, false, &arena);
    const size_t ending = progress->verdict != NULL ? (size_t)progress->verdict->ending : 0;
    const char *reason = progress->verdict != NULL ? progress->verdict->reason : "";
    log_info("run %s %s after %" PRIu64 " rounds%s%s", run_name(run),
             endings[ending < COUNT_OF(endings) ? ending : 0], progress->rounds,
             *reason != '\0' ? ": " : "", reason);
    arena_free(&arena);
}

/* It goes both ways: a Resume, here or by gossip, sends a finished agent back to work. */
static void notice_ending(struct runner *runner)
{
    struct run *run = runner->run;
    if (agent_finished(run->agent) == run->finished)
        return;
    run->finished = !run->finished;
    pace_checkpoints(runner);
    runner_checkpoint(runner);
    if (run->finished) {
        log_ending(run);
        runner->finished(runner->context);
    } else {
        log_info("run %s is back at work", run_name(run));
    }
}

static void compute(void *context)
{
    const struct run *run = context;
    agent_compute(run->agent);
}

static void computed(void *context)
{
    struct run *run = context;
    run->computing = false;
    if (run == run->runner->run) {
        agent_computed(run->agent, clock_now_us());
        runner_drive(run->runner);
    }
    run_release(run);
}

/* Going to sleep and being woken costs more than a small round, so where the neighbours' messages
 * have lately come that quickly, look for them a few times first. Yielding in between lets those
 * neighbours run, if they share this processor. */
static bool linger(struct runner *runner, uint64_t deadline_us, uint64_t *now_us)
{
    if (agent_finished(runner->run->agent) || runner->run->computing)
        return false;
    if (runner->linger_skips > 0) {
        runner->linger_skips--;
        return false;
    }
    const uint64_t end_us = *now_us + LINGER_US;
    bool heard = false;
    for (int looks = 0;
         !heard && *now_us < deadline_us && (looks < LINGER_LOOKS || *now_us < end_us); looks++) {
        sched_yield();
        heard = links_receive(runner->links);
        *now_us = clock_now_us();
    }
    runner->linger_penalty =
        heard ? runner->linger_penalty / 2 : MIN(2 * runner->linger_penalty + 1, LINGER_MOST_SKIPS);
    runner->linger_skips = runner->linger_penalty / 4;
    return heard;
}

/* Returns the next deadline, and keeps `now_us` current. */
static uint64_t take_turn(struct run *run, uint64_t *now_us)
{
    for (const uint64_t end_us = *now_us + TURN_US; *now_us < end_us;) {
        const struct agent_wish wish = agent_step(run->agent, *now_us);
        links_flush(run->runner->links);
        if (!wish.compute && linger(run->runner, wish.deadline_us, now_us))
            continue;
        if (!wish.compute)
            return wish.deadline_us;
        if (agent_work(run->agent) > MOST_INLINE_WORK) {
            run->references++;
            run->computing = true;
            run->computation = (struct job){.work = compute, .done = computed, .context = run};
            worker_submit(run->runner->worker, &run->computation);
            return wish.deadline_us;
        }
        agent_compute(run->agent);
        *now_us = clock_now_us();
        agent_computed(run->agent, *now_us);
    }
    return *now_us;
}

void runner_drive(struct runner *runner)
{
    struct run *run = runner->run;
    if (run == NULL)
        return;
    uint64_t now_us = clock_now_us();
    if (run->concluded && !agent_finished(run->agent))
        agent_stop(run->agent, now_us);
    const uint64_t deadline_us = take_turn(run, &now_us);
    links_flush(runner->links);
    alarm_set(&runner->alarm, deadline_us, now_us);
    notice_ending(runner);
}

/* What has arrived comes first: a deadline must not give up on a message that is already here. */
static void on_alarm(void *context)
{
    struct runner *runner = context;
    links_receive(runner->links);
    runner_drive(runner);
}

void runner_retire(struct runner *runner)
{
    struct run *last = runner->run;
    /* Its verdict may have been replaced by a neighbour's since it was stored. */
    if (last != NULL && (!last->concluded || runner->save_owed))
        begin_save(last, PART_CHECKPOINT);
    runner->save_owed = false;
    runner->run = NULL;
    run_release(last);
}

void runner_start(struct runner *runner, struct run *run, bool fresh)
{
    runner_retire(runner);
    runner->run = run;
    if (fresh)
        begin_save(run, PART_PLAN);
    pace_checkpoints(runner);
    run->started_us = clock_now_us();
    agent_start(run->agent, run->started_us);
}

bool runner_open(struct runner *runner, uv_loop_t *loop, struct error *error)
{
    runner->worker = worker_create(loop);
    uv_timer_init(loop, &runner->checkpoint_timer);
    runner->checkpoint_timer.data = runner;
    return alarm_open(&runner->alarm, loop, on_alarm, runner, error);
}

void runner_close(struct runner *runner)
{
    worker_free(runner->worker);
    alarm_close(&runner->alarm);
    run_release(runner->run);
}
