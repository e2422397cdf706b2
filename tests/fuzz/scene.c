#include "scene.h"

#include <stdio.h>

#include "base/memory.h"

enum {
    ROUNDS = 24,
    STEPS_AT_ONCE = 4,
    LONELY_STEPS = 8,
};

static const struct script {
    const char *algorithm, *topology;
    enum sample_loss loss;
    uint32_t features;
    bool lockstep, varying;
} scripts[SCENE_COUNT] = {
    {"auto", "complete", SAMPLE_SQUARES, 2, false, false},
    {"auto", "directed-ring", SAMPLE_LOGISTIC, 2, false, false},
    {"auto", "star", SAMPLE_HUBER, 6, false, false}, /* in several slices */
    {"diging", "ring", SAMPLE_SQUARES, 2, false, true},
    {"diging-atc", "line", SAMPLE_LOGISTIC, 2, true, false},
    {"aug-dgm", "ring", SAMPLE_HUBER, 2, false, false},
    {"push-diging", "directed-ring", SAMPLE_SQUARES, 2, false, false},
    {"extra", "ring", SAMPLE_SQUARES, 12, true, false},
    {"dextra", "directed-ring", SAMPLE_SQUARES, 2, true, false},
    {"dgd", "star", SAMPLE_LOGISTIC, 2, false, false},
    {"gradient-push", "directed-ring", SAMPLE_HUBER, 2, false, true},
};

static void open_trial(uint8_t number, struct trial *trial)
{
    const struct script *script = &scripts[number];
    *trial = (struct trial){
        .sample = {.loss = script->loss,
                   .agents = 3,
                   .features = script->features,
                   .most_rows = 10,
                   .l2 = 0.1,
                   .huber_delta = 1},
        .topology = script->topology,
        .weather = {.loss = 0.1, .delay_us = 500},
        .payload_bytes = PLAN_MIN_PAYLOAD,
        .seed = number + 1U,
    };
    trial_open(trial);
    trial->options.algorithm = script->algorithm;
    trial->options.lockstep = script->lockstep;
    trial->options.fixed_rounds = script->lockstep;
    trial->options.link_probability = script->varying ? 0.7 : 1;
    trial->options.max_rounds = ROUNDS;
    trial->options.tolerance = 1e-2;
    trial->options.give_up_s = 2;
}

void scene_begin_seed(uint8_t number, struct trial *trial)
{
    open_trial(number, trial);
    seed_bytes(&number, 1);
}

const struct scene *scene_get(uint8_t number)
{
    static struct scene scenes[SCENE_COUNT];
    struct scene *scene = &scenes[number % SCENE_COUNT];
    if (scene->plan != NULL)
        return scene;
    struct trial *trial = &scene->trial;
    open_trial(number % SCENE_COUNT, trial);
    if (!trial_launch(trial))
        fuzz_fail(trial->error.message, __FILE__, __LINE__);
    scene->plan = plan_open(trial->plan, &trial->error);
    REQUIRE(scene->plan != NULL);
    struct table *table = sample_table(&trial->sample, 0);
    scene->site = site_create(table);
    table_release(table);
    return scene;
}

/* Whatever an agent has heard, what it says must go to a member and fit a datagram. */
static size_t check_outgoing(void *context, uint32_t to, const Dg__Gossip *gossip)
{
    static uint8_t packed[PLAN_MAX_PAYLOAD];
    const Dg__Plan *plan = ((const struct player *)context)->plan->message;
    Dg__Datagram datagram = DG__DATAGRAM__INIT;
    datagram.gossip = (Dg__Gossip *)gossip;
    REQUIRE(to > 0 && to < plan->n_members);
    REQUIRE(dg__datagram__get_packed_size(&datagram) <= plan->payload_bytes);
    return dg__datagram__pack(&datagram, packed);
}

bool player_open(struct player *player, const struct plan *plan, struct site *site,
                 struct agent_origin origin)
{
    struct error error = {0};
    *player = (struct player){.plan = plan, .now_us = 1};
    player->agent =
        agent_create(plan, 0, site, origin, (struct agent_outbox){check_outgoing, player}, &error);
    if (player->agent == NULL) {
        fuzz_require_reason(&error);
        return false;
    }
    agent_start(player->agent, player->now_us);
    player_step(player, 0, false);
    return true;
}

void player_step(struct player *player, uint64_t pause_us, bool slow)
{
    player->now_us += pause_us;
    for (int k = 0; k < STEPS_AT_ONCE; k++) {
        player->computing |= agent_step(player->agent, player->now_us).compute;
        if (!player->computing || slow)
            return;
        agent_compute(player->agent);
        agent_computed(player->agent, player->now_us);
        player->computing = false;
    }
}

void player_close(struct player *player)
{
    struct arena arena = {0};
    const Dg__Progress *progress = arena_clone(&arena, agent_progress(player->agent, true, &arena));
    REQUIRE((progress->verdict != NULL) == agent_finished(player->agent));
    REQUIRE(arena_clone(&arena, agent_log(player->agent, &arena)) != NULL);
    REQUIRE(arena_clone(&arena, agent_checkpoint(player->agent, &arena)) != NULL);
    arena_free(&arena);
    agent_free(player->agent);
}

void player_try_plan(const Dg__Plan *message, struct site *site, struct agent_origin origin)
{
    struct error error = {0};
    struct plan *plan = plan_open(message, &error);
    struct player player;
    if (plan == NULL) {
        fuzz_require_reason(&error);
    } else if (player_open(&player, plan, site, origin)) {
        for (int k = 0; k < LONELY_STEPS; k++) {
            if (k == LONELY_STEPS / 2 && agent_finished(player.agent))
                agent_resume(player.agent, 1, player.now_us);
            player_step(&player, (uint64_t)1000 << 2 * k, false);
        }
        player_close(&player);
    }
    plan_free(plan);
}
