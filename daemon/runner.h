/* Hosts the current run's agent: its messages, deadlines, arithmetic and checkpoints. */
#ifndef DIGING_DAEMON_RUNNER_H
#define DIGING_DAEMON_RUNNER_H

#include "agent/agent.h"
#include "alarm.h"
#include "history.h"
#include "links.h"

/* Counted by reference, on the loop only: a worker may still be using one that was replaced. */
struct run {
    unsigned references;
    struct runner *runner;
    struct plan *plan;
    struct agent *agent;
    uint64_t started_us;
    bool finished; /* as of the last step */
    bool concluded;
    struct job computation;
    bool computing;
};

struct runner {
    struct run *run; /* NULL until the first; kept when it has finished */
    struct links *links;
    struct history *history;
    void (*finished)(void *context);
    void *context;

    struct worker *worker;
    struct alarm alarm;
    int linger_penalty, linger_skips; /* they grow while looking before sleeping finds nothing */
    uv_timer_t checkpoint_timer;
    unsigned saves; /* checkpoints on their way to the disk */
    bool save_owed; /* one more, once there is room among them */
};

/* Takes over the plan, also on failure. As slow as agent_create(), and safe off the loop. */
struct run *run_create(struct runner *runner, struct plan *plan, uint32_t self, struct site *site,
                       struct agent_origin origin, struct error *error);
void run_release(struct run *run);

static inline const char *run_name(const struct run *run)
{
    return run->plan->message->run;
}

/* Set `links`, `history`, `finished` and `context` first. */
bool runner_open(struct runner *runner, uv_loop_t *loop, struct error *error);
/* When its worker is idle, and after the loop's handles are closed. */
void runner_close(struct runner *runner);

/* Takes over the run in place of the last one, and stores its plan if it is `fresh`.
 * runner_drive() must follow. */
void runner_start(struct runner *runner, struct run *run, bool fresh);

/* Lets go of a finished run, which the store answers for from then on. */
void runner_retire(struct runner *runner);

/* Steps the agent. Call it after anything that has told the agent the time. */
void runner_drive(struct runner *runner);

void runner_checkpoint(struct runner *runner);

#endif
