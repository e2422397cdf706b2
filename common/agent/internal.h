/* The agent's state, shared by the files of this folder. */
#ifndef DIGING_AGENT_INTERNAL_H
#define DIGING_AGENT_INTERNAL_H

#include "agent/agent.h"
#include "agent/history.h"
#include "agent/link.h"
#include "agent/view.h"
#include "base/random.h"

enum {
    LEAST_QUIET_US = 250000
};

enum stage {
    STAGE_ARMED,
    STAGE_NEW_EPOCH, /* waiting to begin it */
    STAGE_COMPUTING,
    STAGE_RESTING,    /* has an offer, but it is not time for the next round */
    STAGE_EXCHANGING, /* has made it, and is waiting for the neighbours' */
    STAGE_FINISHED,
};

/* An offer stays for one more exchange, in case a neighbour asks for it again. */
struct offer {
    uint64_t tick;
    uint32_t calm;
    double *state;
};

struct epoch {
    uint64_t name;
    struct network network;
    bool *inside; /* NULL while every member is */
    uint32_t members, diameter;
    uint64_t rows;
    double weight;
    uint64_t give_up_us; /* while members are absent, rounds wait until then */
};

/* What agent_compute() is to do. Only it touches this and the solver until agent_computed(). */
struct task {
    bool running, begins_epoch, with_reading;
    struct solver_epoch epoch; /* with its own copy of the usable arcs */
    uint64_t tick;
    double work;
};

struct agent {
    const struct plan *plan;
    uint32_t self;
    struct agent_outbox outbox;
    struct shape shape;
    struct solver *solver;
    struct arena arena;

    struct link *links; /* sorted by peer */
    uint32_t link_count;
    /* A slice is no use without the others: in lockstep, and under a matrix preconditioner, which
     * would blow up the difference between a mixed coordinate and one that was not. */
    bool needs_whole;
    uint32_t exchanges;                      /* in a round */
    uint64_t messages_read, messages_missed; /* on all links, with the past fading */
    struct random drops;

    struct view view;
    struct epoch epoch;
    uint64_t incarnation; /* not yet announced */
    bool restarted;

    enum stage stage;
    struct task task;
    uint64_t tick;
    struct offer offers[2];
    uint32_t current; /* which of them is the newer */
    double *settled;  /* lockstep: the net mass of earlier exchanges */
    double *outgoing; /* one slice of mass */
    uint32_t calm;
    uint64_t round_began_us, compute_began_us, compute_us, deadline_us;

    /* What others may ask for at any time. */
    struct record now; /* rounds, traffic and the latest reading */
    uint64_t clock_us; /* now.seconds counts up to here */
    double *x;         /* the last finite model, in file units */
    struct history history;
    Dg__Verdict verdict;
    char reason[160];
    uint64_t linger_us; /* a finished agent announces its verdict until then */
};

static inline struct cargo agent_cargo(const struct agent *agent, uint64_t tick)
{
    const struct method *method = agent->plan->method;
    const bool first = (tick - 1) % agent->exchanges == 0, last = tick % agent->exchanges == 0;
    return (struct cargo){method->has_state && first, method->mass_vectors > 0 && last};
}

/* This long without a word makes a link silent. Both ends measure much the same round trip, so they
 * agree well enough, and a cluster that is short of processors slows its own chatter. */
static inline uint64_t link_quiet_us(const struct agent *agent, const struct link *link)
{
    const uint64_t measured_us = link->meter.round_trip_us + link->meter.spread_us;
    return LEAST_QUIET_US + 8 * MAX(measured_us, agent->plan->message->round_trip_us);
}

/* agent.c */
void agent_finish(struct agent *agent, const Dg__Verdict *verdict, uint64_t now_us);
void agent_decide(struct agent *agent, Dg__Ending ending, const char *reason, uint64_t now_us);

/* epoch.c: works out the epoch of the current view, and clears the ledgers for it. */
void epoch_enter(struct agent *agent, uint64_t now_us);
/* Puts this agent's dead links and incarnation into the view. */
void epoch_announce_self(struct agent *agent);
/* Marks links silent, dead or alive again, which may start an epoch. Returns when to look again. */
uint64_t epoch_watch_links(struct agent *agent, uint64_t now_us);

/* ledger.c */
void ledger_create(struct agent *agent, struct link *link);
void ledger_clear(struct agent *agent);
/* Copies the solver's offer for this tick, and enters each link's share of the mass. */
void ledger_offer(struct agent *agent);
bool ledger_awaits(const struct agent *agent, const struct link *link);
/* Hands what has come to the solver. Returns the least calm among the neighbours. */
uint32_t ledger_collect(struct agent *agent);

/* transmit.c */
void transmit_offer(struct agent *agent, uint64_t now_us);
/* Sends whatever is due, and returns when something next will be. */
uint64_t transmit_due(struct agent *agent, uint64_t now_us);
void transmit_again(struct agent *agent, struct link *link, const Dg__Gossip *want,
                    uint64_t now_us);
void transmit_ask_for_missing(struct agent *agent, struct link *link, uint64_t tick,
                              uint64_t now_us);
/* Has the view or the verdict sent over the link soon, and then less and less often. */
void transmit_hurry_news(const struct agent *agent, struct link *link, uint64_t now_us);

/* report.c */
void report_restore(struct agent *agent, const Dg__Checkpoint *checkpoint);

#endif
