/* A cluster in one process: the daemon's own agent code on a virtual network with a virtual clock.
 * Every datagram is encoded and decoded as on the wire. One seed gives one history. */
#ifndef DIGING_SIM_SIM_H
#define DIGING_SIM_SIM_H

#include "agent/agent.h"
#include "coordinator/cluster.h"
#include "predict/test_data.h"

struct sim_weather {
    double loss;        /* the share of datagrams lost */
    double burst;       /* the mean length of a run of losses on a link; 1 or less: independent */
    double duplication; /* the share delivered twice */
    uint64_t delay_us;
    uint64_t jitter_us; /* uniform extra delay, which reorders */
};

struct sim_setup {
    const struct graph *graph;
    const char *const *names;
    struct table *const *tables;
    const struct plugins *plugins; /* one set a host, or NULL */
    uint64_t seed;
    struct sim_weather weather;
    uint32_t payload_bytes;       /* 0: as on a 1,280-byte path */
    const struct test_data *test; /* of the first host; may be NULL */
};

/* For tests. Either function may be NULL. */
struct sim_tap {
    /* A message is leaving, or is about to be read and may still be changed. */
    void (*sent)(void *context, uint32_t from, uint32_t to, const Dg__Gossip *gossip);
    void (*arriving)(void *context, uint32_t from, uint32_t to, Dg__Gossip *gossip);
    /* After every event. */
    void (*stepped)(void *context);
    void *context;
};

struct sim;

/* Borrows the graph and the names. */
struct sim *sim_create(const struct sim_setup *setup);
void sim_free(struct sim *sim);

/* Virtual time passes only while a coordinator waits on this. */
struct cluster *sim_cluster(struct sim *sim);

uint64_t sim_now_us(const struct sim *sim);
void sim_set_tap(struct sim *sim, struct sim_tap tap);
/* NULL for a host that is down or has no run. */
const struct agent *sim_agent(const struct sim *sim, uint32_t host);

/* Calls `action` when the virtual clock gets there. */
void sim_at(struct sim *sim, uint64_t time_us, void (*action)(void *context), void *context);

void sim_set_weather(struct sim *sim, struct sim_weather weather);
/* Drops, or stops dropping, every datagram in that one direction. Cuts nest. */
void sim_cut(struct sim *sim, uint32_t from, uint32_t to, bool cut);
/* A crash keeps only the last checkpoint. */
void sim_crash(struct sim *sim, uint32_t host);
void sim_restart(struct sim *sim, uint32_t number);
/* A frozen host keeps its memory and a socket buffer's worth of datagrams. */
void sim_freeze(struct sim *sim, uint32_t number, bool frozen);
void sim_set_slowness(struct sim *sim, uint32_t host, double factor);

#endif
