/* One agent's part in one run. It does no I/O and reads no clock: its host (the daemon or the
 * simulator) feeds it messages and the time, and it hands back messages and a deadline.
 *
 * After any call below that takes `now_us`, the host calls agent_step(). Times are microseconds on
 * any monotonic clock, and above 0. Agents are named by their place in the plan. */
#ifndef DIGING_AGENT_AGENT_H
#define DIGING_AGENT_AGENT_H

#include "site/site.h"
#include "solver/plan.h"

#define AGENT_NEVER UINT64_MAX

/* Takes a message for a neighbour, valid only during the call, and returns its size on the wire.
 * It must not call back into the agent. */
struct agent_outbox {
    size_t (*put)(void *context, uint32_t to, const Dg__Gossip *gossip);
    void *context;
};

struct agent_origin {
    const Dg__Checkpoint *checkpoint; /* to go on from; NULL starts at the plan's first point */
    /* 0 at launch. Otherwise the agent has forgotten its ledgers, and this number, which must
     * exceed the one given at any earlier restart, starts a new epoch. A boot number serves. */
    uint64_t incarnation;
};

struct agent_wish {
    /* Call agent_compute(), then agent_computed(). Asked once for each computation. */
    bool compute;
    /* Call agent_step() again by then. It may have passed already: read the network first. */
    uint64_t deadline_us;
};

struct agent;

/* Borrows the plan; uses the site only during the call, which is as slow as a site's answers.
 * A checkpoint with a verdict gives a finished agent. */
struct agent *agent_create(const struct plan *plan, uint32_t self, struct site *site,
                           struct agent_origin origin, struct agent_outbox outbox,
                           struct error *error);
void agent_free(struct agent *agent);

void agent_start(struct agent *agent, uint64_t now_us);

/* Takes any authenticated message with the plan's token; ignores what makes no sense. */
void agent_receive(struct agent *agent, uint32_t from, const Dg__Gossip *gossip, uint64_t now_us);

struct agent_wish agent_step(struct agent *agent, uint64_t now_us);

/* The arithmetic of a round. It may run on another thread while the host goes on calling every
 * other function here except agent_free(). agent_work() is a rough count of the multiply-adds
 * in the computation that was just asked for. */
void agent_compute(struct agent *agent);
void agent_computed(struct agent *agent, uint64_t now_us);
double agent_work(const struct agent *agent);

/* Ends the run at a user's wish, here and by gossip everywhere. */
void agent_stop(struct agent *agent, uint64_t now_us);

/* Goes back to work with a stricter stopping test; see Resume in control.proto. */
void agent_resume(struct agent *agent, uint32_t generation, uint64_t now_us);

/* A finished agent still tells its neighbours so, and repeats what they missed, so the host keeps
 * driving it until the next run. */
bool agent_finished(const struct agent *agent);

Dg__Progress *agent_progress(const struct agent *agent, bool with_x, struct arena *arena);
Dg__Log *agent_log(const struct agent *agent, struct arena *arena);
Dg__Checkpoint *agent_checkpoint(const struct agent *agent, struct arena *arena);

#endif
