/* How a run comes to be the current one: by Reserve, Arm and Go, or out of the store. */
#ifndef DIGING_DAEMON_LAUNCH_H
#define DIGING_DAEMON_LAUNCH_H

#include "runner.h"
#include "server.h"

struct daemon;

struct launch {
    char name[PLAN_MAX_RUN_NAME + 1]; /* the run that has a claim on this agent, or "" */
    uint64_t holder;                  /* the caller that made the claim, while it is connected */
    struct making *making;            /* while its agent is being made */
    struct run *armed;
    uv_timer_t grace_timer;
    char last[PLAN_MAX_RUN_NAME + 1]; /* the newest run that started here, or "" */
};

/* Takes up the stored run that was under way, if any. Call it before the loop runs, and
 * runner_drive() after it. */
void launch_open(struct daemon *daemon);

/* False if the call has been refused. */
bool launch_reserve(struct call *call);
bool launch_require_idle(struct call *call);

/* Both finish the call, sooner or later. launch_resume() is for a run that has no live agent. */
void launch_arm(struct call *call);
void launch_resume(struct call *call, const char *name);

/* Holds the call if the run's agent is being made, and hands it to requests_answer() afterwards. */
bool launch_delay(struct call *call, const char *name);

/* Starts the armed run; runner_drive() must follow. */
void launch_go(struct daemon *daemon);

/* Drops the claim, and any run that is armed. */
void launch_cancel(struct launch *launch);
void launch_caller_left(struct launch *launch, uint64_t caller);

#endif
