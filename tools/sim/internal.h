/* The simulator's state, shared by the files of this folder. */
#ifndef DIGING_SIM_INTERNAL_H
#define DIGING_SIM_INTERNAL_H

#include "base/random.h"
#include "sim/events.h"
#include "sim/sim.h"

struct host {
    struct sim *sim;
    uint32_t number;
    struct site *site;
    struct agent *agent;
    bool has_run, finished;
    bool working; /* counted in `unfinished` */
    bool down, frozen;
    double slowness;
    uint64_t life;
    uint64_t timer_us;    /* the earliest timer event that is pending */
    bool computed_frozen; /* a computation ended during the freeze */
    struct packet *waiting, **waiting_end;
    uint32_t waiting_count;

    /* The state directory. */
    struct arena disk;
    Dg__Checkpoint *checkpoint;
    uint64_t checkpoint_us;
    bool concluded;
};

/* One direction of a link. */
struct path {
    uint32_t cuts;
    bool in_burst;
};

struct sim {
    struct cluster cluster;
    struct sim_weather weather;
    struct sim_tap tap;
    uint32_t payload_bytes;
    struct random random;
    uint64_t now_us;
    struct events events;
    struct host *hosts;
    struct path *paths;  /* two an arc: with it, and against it */
    uint32_t unfinished; /* hosts that can be reached and are still at work */

    struct plan *plan;
    struct arena results;
    Dg__Result *result;
};

/* sim.c: runs events until then, or with `early` until no reachable host is at work. */
void sim_advance(struct sim *sim, uint64_t until_us, bool early);
size_t sim_send(void *host, uint32_t to, const Dg__Gossip *gossip);

/* hosts.c */
void host_handle(struct host *host, const struct event *event);
bool host_load_agent(struct host *host, uint64_t incarnation, struct error *error);
void host_start(struct host *host);
/* Steps the agent, and sets its next events. */
void host_drive(struct host *host);
void host_forget(struct host *host);

/* control.c */
void control_attach(struct cluster *cluster);

#endif
