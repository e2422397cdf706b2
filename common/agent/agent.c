/* The life of a run: offer, wait, collect, compute, and decide whether to go on. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "agent/internal.h"

enum {
    START_GRACE_US = 1000000, /* agents do not all start at once */
    LIMPING_ROUND_US = 10000, /* rounds beside a silent link must not use up the round limit */
    LINGER_US = 10000000,
    /* An agent that hears nothing on a link has calm 1, so the farthest may have diameter + 1. */
    CALM_MARGIN = 2,
};

static void go_to_work(struct agent *agent, uint64_t now_us)
{
    agent->clock_us = now_us;
    agent->deadline_us = AGENT_NEVER;
    for (struct link *link = agent->links; link < agent->links + agent->link_count; link++) {
        link->heard_us = now_us + START_GRACE_US;
        link->streak = 0;
    }
    if (agent->incarnation != 0)
        epoch_announce_self(agent);
    epoch_enter(agent, now_us);
}

void agent_start(struct agent *agent, uint64_t now_us)
{
    if (agent->stage == STAGE_ARMED)
        go_to_work(agent, now_us);
}

static void count_time(struct agent *agent, uint64_t now_us)
{
    if (agent->stage != STAGE_ARMED && now_us > agent->clock_us)
        agent->now.seconds += 1e-6 * (double)(now_us - agent->clock_us);
    agent->clock_us = MAX(agent->clock_us, now_us);
}

void agent_finish(struct agent *agent, const Dg__Verdict *verdict, uint64_t now_us)
{
    count_time(agent, now_us);
    /* The verdict has to fit the smallest datagram. */
    const size_t room =
        MIN(sizeof agent->reason, agent->plan->message->payload_bytes - SHAPE_HEADER_BYTES);
    snprintf(agent->reason, room, "%s", verdict->reason);
    agent->verdict = *verdict;
    agent->verdict.base.n_unknown_fields = 0;
    agent->verdict.reason = agent->reason;
    agent->stage = STAGE_FINISHED;
    agent->linger_us = now_us + LINGER_US;
    for (struct link *link = agent->links; link < agent->links + agent->link_count; link++) {
        link->unsent = 0;
        transmit_hurry_news(agent, link, now_us);
        link->news_us = now_us;
    }
}

void agent_decide(struct agent *agent, Dg__Ending ending, const char *reason, uint64_t now_us)
{
    Dg__Verdict verdict = DG__VERDICT__INIT;
    verdict.ending = ending;
    verdict.generation = agent->view.message.generation;
    verdict.epoch = agent->epoch.name;
    verdict.rows = agent->epoch.rows;
    verdict.origin = agent->self;
    verdict.reason = (char *)reason;
    agent_finish(agent, &verdict, now_us);
}

void agent_stop(struct agent *agent, uint64_t now_us)
{
    if (agent->stage != STAGE_FINISHED)
        agent_decide(agent, DG__ENDING__ENDING_STOPPED, "", now_us);
}

void agent_resume(struct agent *agent, uint32_t generation, uint64_t now_us)
{
    const bool finished = agent->stage == STAGE_FINISHED;
    if (generation <= (finished ? agent->verdict.generation : agent->view.message.generation))
        return;
    agent->view.message.generation = MAX(agent->view.message.generation, generation);
    agent->verdict.ending = DG__ENDING__ENDING_NONE;
    go_to_work(agent, now_us);
}

bool agent_finished(const struct agent *agent)
{
    return agent->stage == STAGE_FINISHED;
}

/* A reading costs as much as a small gradient, so take one only for the log, for the last round, or
 * for a stopping test that is near to passing. */
static bool needs_reading(const struct agent *agent)
{
    const Dg__Plan *plan = agent->plan->message;
    const uint64_t round = agent->now.round + 1;
    return round % agent->history.stride == 0 || round >= plan->max_rounds ||
           (!plan->fixed_rounds && agent->now.reading.residual < 100 * plan->tolerance);
}

static void start_task(struct agent *agent, bool begins_epoch, uint64_t now_us)
{
    struct task *task = &agent->task;
    task->running = true;
    task->begins_epoch = begins_epoch;
    task->with_reading = begins_epoch || needs_reading(agent);
    task->tick = agent->tick;
    task->work = solver_work(agent->solver, begins_epoch, (agent->tick - 1) / agent->exchanges);
    agent->stage = STAGE_COMPUTING;
    agent->compute_began_us = now_us;
}

static void begin_epoch(struct agent *agent, uint64_t now_us)
{
    const struct network *network = &agent->epoch.network;
    if (network->usable != NULL && network->mixing == MIXING_FASTEST) {
        agent_decide(agent, DG__ENDING__ENDING_FAILED,
                     "a link died, and the fastest weights of a directed graph need every link; "
                     "use push-diging",
                     now_us);
        return;
    }
    if (!agent->plan->message->fixed_rounds &&
        plan_lacks_a_class(agent->plan, agent->epoch.inside)) {
        agent_decide(agent, DG__ENDING__ENDING_UNBOUNDED, "", now_us);
        return;
    }
    struct task *task = &agent->task;
    free((void *)task->epoch.network.usable);
    task->epoch = (struct solver_epoch){*network, agent->epoch.members, agent->view.message.shrinks,
                                        agent->epoch.weight};
    if (network->usable != NULL) {
        const size_t count = network->graph->arc_count;
        task->epoch.network.usable =
            memcpy(NEW(bool, count), network->usable, count * sizeof(bool));
    }
    start_task(agent, true, now_us);
}

void agent_compute(struct agent *agent)
{
    const struct task *task = &agent->task;
    if (task->begins_epoch)
        solver_begin_epoch(agent->solver, &task->epoch);
    else
        solver_advance(agent->solver, (task->tick - 1) / agent->exchanges,
                       (task->tick - 1) % agent->exchanges != 0, task->with_reading);
}

double agent_work(const struct agent *agent)
{
    return agent->task.work;
}

static void cut_step(struct agent *agent, uint64_t now_us)
{
    if (!agent->plan->message->tuning->guarded || agent->view.message.shrinks == VIEW_MAX_SHRINKS) {
        agent_decide(agent, DG__ENDING__ENDING_DIVERGED, "", now_us);
        return;
    }
    agent->view.message.shrinks++;
    epoch_enter(agent, now_us);
}

/* Calm is the number of hops within which the stopping test holds: one more than the least among
 * the neighbours, or 0 if it fails here. Past the diameter, the worst residual anywhere passes. */
static bool has_settled(struct agent *agent)
{
    const Dg__Plan *plan = agent->plan->message;
    /* The coordinator's check gets a margin, and a wider one each time that it has said no. */
    static const double margins[] = {0.5, 5e-2, 5e-3, 5e-4, 5e-5};
    const double goal =
        plan->tolerance * margins[MIN(agent->view.message.generation, COUNT_OF(margins) - 1)];
    agent->calm = agent->now.reading.residual <= goal ? agent->calm + 1 : 0;
    return !plan->fixed_rounds && agent->calm >= agent->epoch.diameter + CALM_MARGIN;
}

static void end_round(struct agent *agent, uint64_t now_us)
{
    const struct solver *solver = agent->solver;
    const Dg__Plan *plan = agent->plan->message;
    count_time(agent, now_us);
    agent->now.round += !agent->task.begins_epoch;
    if (solver->term != NULL && solver->term->failed) {
        agent_decide(agent, DG__ENDING__ENDING_FAILED, solver->term->failure.message, now_us);
        return;
    }
    if (solver->alarm == SOLVER_UNSTABLE) {
        cut_step(agent, now_us);
        return;
    }
    solver_model_to_file(solver, agent->x);
    agent->now.reading = solver->reading;
    if (agent->task.with_reading)
        history_add(&agent->history, &agent->now);

    if (solver->alarm == SOLVER_UNBOUNDED && !plan->fixed_rounds)
        agent_decide(agent, DG__ENDING__ENDING_UNBOUNDED, "", now_us);
    else if (!agent->task.begins_epoch && has_settled(agent))
        agent_decide(agent, DG__ENDING__ENDING_SETTLED, "", now_us);
    else if (agent->now.round >= plan->max_rounds)
        agent_decide(agent,
                     plan->fixed_rounds ? DG__ENDING__ENDING_COMPLETED
                                        : DG__ENDING__ENDING_ROUND_LIMIT,
                     "", now_us);
}

/* An agent that fell behind during an outage skips the exchanges that it can no longer use. */
static uint64_t next_tick(const struct agent *agent)
{
    uint64_t tick = agent->tick + 1;
    for (const struct link *link = agent->links; link < agent->links + agent->link_count; link++) {
        const uint64_t newest = link->inbox.newest_tick;
        if (link->reads && !agent->plan->message->lockstep && newest >= tick + link->inbox.depth)
            tick += (newest - tick) / agent->exchanges * agent->exchanges;
    }
    return tick;
}

void agent_computed(struct agent *agent, uint64_t now_us)
{
    agent->task.running = false;
    if (agent->stage != STAGE_COMPUTING) /* a new epoch or a verdict has come meanwhile */
        return;
    agent->compute_us = now_us - agent->compute_began_us;
    agent->stage = STAGE_RESTING;
    const bool ends_round = agent->task.begins_epoch || agent->tick % agent->exchanges == 0;
    if (!agent->task.begins_epoch)
        agent->tick = next_tick(agent);
    if (ends_round)
        end_round(agent, now_us);
}

static uint64_t next_offer_us(const struct agent *agent)
{
    if ((agent->tick - 1) % agent->exchanges != 0 || agent->round_began_us == 0)
        return 0;
    uint64_t interval_us = agent->plan->message->interval_us;
    for (const struct link *link = agent->links; link < agent->links + agent->link_count; link++)
        if (link->reads && link->silent)
            interval_us =
                MAX(interval_us, LIMPING_ROUND_US + 2 * agent->plan->message->round_trip_us);
    return agent->round_began_us + interval_us;
}

static void make_offer(struct agent *agent, uint64_t now_us)
{
    if ((agent->tick - 1) % agent->exchanges == 0)
        agent->round_began_us = now_us;
    agent->stage = STAGE_EXCHANGING;
    ledger_offer(agent);
    transmit_offer(agent, now_us);
}

static bool exchange_is_over(const struct agent *agent)
{
    for (const struct link *link = agent->links; link < agent->links + agent->link_count; link++)
        if (link->unsent > 0 || ledger_awaits(agent, link))
            return false;
    return true;
}

/* If this process was frozen or starved, its neighbours' silence meanwhile says nothing. */
static void forgive_own_absence(struct agent *agent, uint64_t now_us)
{
    if (agent->deadline_us >= now_us || now_us - agent->deadline_us < LEAST_QUIET_US / 4)
        return;
    for (struct link *link = agent->links; link < agent->links + agent->link_count; link++)
        if (link->heard_us < now_us)
            link->heard_us = MIN(link->heard_us + (now_us - agent->deadline_us), now_us);
}

struct agent_wish agent_step(struct agent *agent, uint64_t now_us)
{
    if (agent->stage == STAGE_ARMED)
        return (struct agent_wish){.deadline_us = AGENT_NEVER};
    const bool was_running = agent->task.running;
    uint64_t due_us = AGENT_NEVER;
    if (agent->stage != STAGE_FINISHED) {
        forgive_own_absence(agent, now_us);
        due_us = epoch_watch_links(agent, now_us);
    }
    if (agent->stage == STAGE_NEW_EPOCH && !was_running) {
        if (now_us >= agent->epoch.give_up_us)
            begin_epoch(agent, now_us);
        else
            due_us = MIN(due_us, agent->epoch.give_up_us);
    }
    if (agent->stage == STAGE_RESTING) {
        const uint64_t offer_us = next_offer_us(agent);
        if (now_us >= offer_us)
            make_offer(agent, now_us);
        else
            due_us = MIN(due_us, offer_us);
    }
    const uint64_t transmit_us = transmit_due(agent, now_us);
    if (agent->stage == STAGE_EXCHANGING && exchange_is_over(agent)) {
        const uint32_t calm_around = ledger_collect(agent);
        if (agent->tick % agent->exchanges == 0)
            agent->calm = MIN(agent->calm, calm_around);
        start_task(agent, false, now_us);
    }
    agent->deadline_us = MIN(due_us, transmit_us);
    return (struct agent_wish){agent->task.running && !was_running, agent->deadline_us};
}
