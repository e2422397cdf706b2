/* Small real runs, one for each method, on several graphs; and a host for their first agent. */
#ifndef DIGING_TESTS_SCENE_H
#define DIGING_TESTS_SCENE_H

#include "frame.h"
#include "trial.h"

enum {
    SCENE_COUNT = 11
};

struct scene {
    struct trial trial;
    struct plan *plan;
    struct site *site; /* the first agent's */
};

/* Opens a scene's trial without launching it, and starts a seed for that scene. */
void scene_begin_seed(uint8_t number, struct trial *trial);

/* Any number picks one. It is launched on first use, and lasts as long as the process. */
const struct scene *scene_get(uint8_t number);

struct player {
    const struct plan *plan;
    struct agent *agent;
    uint64_t now_us;
    bool computing;
};

/* False if the agent refuses to be made. */
bool player_open(struct player *player, const struct plan *plan, struct site *site,
                 struct agent_origin origin);
/* Lets time pass. With `slow`, a computation stays unfinished until the next step. */
void player_step(struct player *player, uint64_t pause_us, bool slow);
/* Asks the agent for every report, and frees it. */
void player_close(struct player *player);

/* Takes a plan that may be malformed through its first rounds, with no neighbour answering. */
void player_try_plan(const Dg__Plan *message, struct site *site, struct agent_origin origin);

#endif
