/* Whole runs on the virtual network, against a direct solution. */

#include "agent/history.h"
#include "base/memory.h"
#include "coordinator/collect.h"
#include "runs.h"

static const struct {
    uint32_t agents;
    const char *topology;
} graphs[] = {{1, "ring"},     {2, "line"},  {12, "ring"}, {9, "star"},
              {6, "complete"}, {16, "grid"}, {10, "tree"}};

START_TEST(auto_finds_the_pooled_model_in_a_storm)
{
    struct trial trial =
        trial_of((enum sample_loss)(_i % 3), graphs[_i / 3].agents, graphs[_i / 3].topology, storm);
    trial.sample.some_empty = true;
    trial_open(&trial);
    run_to(&trial, "converged");
    ck_assert_double_lt(trial_relative_error(&trial), 1e-6);
    ck_assert_uint_lt(trial.result->rounds, 2000);
    trial_close(&trial);
}

enum {
    WATCHED_TICKS = 4096
};

/* Bit i is set if agent i sent its draft in that exchange of the first epoch. */
static void note_draft(void *context, uint32_t from, uint32_t to, const Dg__Gossip *gossip)
{
    (void)to;
    uint8_t *drafting = context;
    if (gossip->epoch == 0 && gossip->tick < WATCHED_TICKS && gossip->slices > 1)
        drafting[gossip->tick] |= 1U << from;
}

/* A draft that is renewed while the others are idle forgets their rows. */
START_TEST(agents_renew_their_curvature_together)
{
    unsigned by_all = 0, unjoined = 0;
    for (uint64_t seed = 0; seed < 20; seed++) {
        struct trial trial = trial_of(seed % 2 ? SAMPLE_HUBER : SAMPLE_LOGISTIC, 6, "line",
                                      (struct sim_weather){.delay_us = 100});
        trial.seed = seed;
        trial.sample.last_holds_a_column = true;
        trial_open(&trial);
        uint8_t drafting[WATCHED_TICKS] = {0};
        sim_set_tap(trial.sim, (struct sim_tap){.sent = note_draft, .context = drafting});
        run_to(&trial, "converged");
        for (size_t tick = 0, apart = 0; tick < WATCHED_TICKS; tick++) {
            by_all += drafting[tick] == 0x3f;
            apart = drafting[tick] != 0x3f && drafting[tick] != 0 ? apart + 1 : 0;
            unjoined += apart > 6; /* the call takes a round for each hop */
        }
        trial_close(&trial);
    }
    ck_assert_uint_lt(5 * unjoined, by_all); /* one that joins late has a last cycle alone */
}

START_TEST(diging_needs_no_step)
{
    struct trial trial = trial_of((enum sample_loss)_i, 5, "ring", storm);
    trial_open(&trial);
    trial.options.algorithm = "diging";
    run_to(&trial, "converged");
    ck_assert_double_lt(trial_relative_error(&trial), 1e-6);
    trial_close(&trial);
}

struct outage {
    struct sim *sim;
    uint64_t first_round;
    bool begun, over;
};

/* Cuts agent 2 of a directed ring off both ways, until its sender has run 100 more rounds. */
static void manage_outage(void *context)
{
    struct outage *outage = context;
    struct arena arena = {0};
    const uint64_t round = agent_progress(sim_agent(outage->sim, 1), false, &arena)->rounds;
    arena_free(&arena);
    if (outage->over || round < outage->first_round + (outage->begun ? 100 : 0))
        return;
    sim_cut(outage->sim, 1, 2, !outage->begun);
    sim_cut(outage->sim, 2, 3, !outage->begun);
    outage->over = outage->begun;
    outage->begun = true;
}

START_TEST(a_directed_ring_outlasts_an_agent_cut_off_for_100_rounds)
{
    struct trial trial = trial_of(SAMPLE_LOGISTIC, 6, "directed-ring",
                                  (struct sim_weather){.loss = 0.3, .delay_us = 100});
    trial_open(&trial);
    trial.options.algorithm = _i % 2 == 0 ? "auto" : "push-diging";
    struct outage outage = {.sim = trial.sim, .first_round = _i < 2 ? 5 : 150};
    sim_set_tap(trial.sim, (struct sim_tap){.stepped = manage_outage, .context = &outage});
    run_to(&trial, "converged");
    ck_assert(outage.over);
    /* The ledger alone did it: an epoch began only if the check asked for more digits. */
    const Dg__Progress *progress = trial.result->agents[0]->progress;
    ck_assert_uint_eq(progress->epochs, progress->generation);
    ck_assert_double_lt(trial_relative_error(&trial), 1e-6);
    trial_close(&trial);
}

START_TEST(a_long_step_is_reported_as_diverged)
{
    struct trial trial = trial_of(SAMPLE_SQUARES, 4, "ring", storm);
    trial_open(&trial);
    trial.options.algorithm = "diging";
    trial.options.step = 1;
    run_to(&trial, "diverged");
    ck_assert_uint_lt(trial.result->rounds, 20);
    trial_close(&trial);
}

/* Passes everything on, but makes the step in the plan many times too long. */
static void (*honest_call)(struct cluster *, Dg__Request *const *, struct answer *, uint64_t,
                           struct arena *);

static void call_with_long_step(struct cluster *cluster, Dg__Request *const *requests,
                                struct answer *answers, uint64_t timeout_ms, struct arena *arena)
{
    if (requests[0] != NULL && requests[0]->kind_case == DG__REQUEST__KIND_ARM)
        requests[0]->arm->tuning->step *= 300;
    honest_call(cluster, requests, answers, timeout_ms, arena);
}

START_TEST(the_guard_cuts_a_step_that_blows_up_or_circles)
{
    struct trial trial = trial_of((enum sample_loss)(_i % 3), 12, "ring", storm);
    trial_open(&trial);
    trial.options.algorithm = _i < 3 ? "auto" : "diging";
    honest_call = sim_cluster(trial.sim)->call;
    sim_cluster(trial.sim)->call = call_with_long_step;
    run_to(&trial, "converged");
    if (_i > 1) /* on the regressions, auto's limit from each agent's own Hessian is enough */
        ck_assert_uint_gt(trial.result->agents[0]->progress->shrinks, 0);
    ck_assert_double_lt(trial_relative_error(&trial), 1e-6);
    trial_close(&trial);
}

/* A fault that the ledger cannot see: mass appears from nowhere, and the agents agree on a wrong
 * model. Without a context it happens in the first epoch only. */
static void forge_mass(void *context, uint32_t from, uint32_t to, Dg__Gossip *gossip)
{
    if (from == 0 && to == 1 && gossip->n_mass > 0 && (context != NULL || gossip->epoch == 0))
        gossip->mass[0] += 1e-3;
}

START_TEST(the_check_sends_a_wrong_model_back)
{
    struct trial trial = trial_of(SAMPLE_LOGISTIC, 4, "ring", storm);
    trial_open(&trial);
    sim_set_tap(trial.sim, (struct sim_tap){.arriving = forge_mass});
    run_to(&trial, "converged");
    ck_assert_uint_eq(trial.result->agents[0]->progress->generation, 1);
    ck_assert_double_lt(trial_relative_error(&trial), 1e-6);
    trial_close(&trial);
}

START_TEST(a_model_that_stays_wrong_is_never_converged)
{
    struct trial trial = trial_of(SAMPLE_LOGISTIC, 4, "ring", storm);
    trial_open(&trial);
    sim_set_tap(trial.sim, (struct sim_tap){.arriving = forge_mass, .context = &trial});
    run_to(&trial, "failed");
    ck_assert_double_eq_tol(trial.result->error_estimate / trial_relative_error(&trial), 10, 9.1);
    trial_close(&trial);
}

START_TEST(the_log_stays_bounded_and_keeps_its_ends)
{
    struct trial trial = trial_of(SAMPLE_SQUARES, 2, "line", (struct sim_weather){.delay_us = 10});
    trial_open(&trial);
    trial.options.max_rounds = 20001;
    trial.options.fixed_rounds = true;
    run_to(&trial, "completed");
    const Dg__Log *log = collect_logs(sim_cluster(trial.sim), trial.plan, &trial.arena)[1];
    ck_assert_uint_eq(log_length(log), 5002);
    ck_assert_uint_eq(log->round[0], 0);
    ck_assert_uint_eq(log->round[1], 4);
    ck_assert_uint_eq(log->round[5001], 20001);
    ck_assert_double_lt(log->gradient_norm[5001], 1e-9 * log->gradient_norm[0]);
    trial_close(&trial);
}

START_TEST(one_seed_gives_one_history)
{
    uint8_t *bytes[2];
    size_t sizes[2];
    struct arena arena = {0};
    for (size_t k = 0; k < 2; k++) {
        struct trial trial = trial_of(SAMPLE_LOGISTIC, 5, "random", storm);
        trial_open(&trial);
        run_to(&trial, "converged");
        bytes[k] = arena_pack(&arena, trial.result, &sizes[k]);
        trial_close(&trial);
    }
    ck_assert_uint_eq(sizes[0], sizes[1]);
    ck_assert_mem_eq(bytes[0], bytes[1], sizes[0]);
    arena_free(&arena);
}

Suite *unit_suite(void)
{
    Suite *suite = suite_create("runs");
    TCase *tests = tcase_create("runs");
    tcase_add_loop_test(tests, auto_finds_the_pooled_model_in_a_storm, 0, 3 * COUNT_OF(graphs));
    tcase_add_test(tests, agents_renew_their_curvature_together);
    tcase_add_loop_test(tests, diging_needs_no_step, 0, 3);
    tcase_add_loop_test(tests, a_directed_ring_outlasts_an_agent_cut_off_for_100_rounds, 0, 4);
    tcase_add_test(tests, a_long_step_is_reported_as_diverged);
    tcase_add_loop_test(tests, the_guard_cuts_a_step_that_blows_up_or_circles, 0, 6);
    tcase_add_test(tests, the_check_sends_a_wrong_model_back);
    tcase_add_test(tests, a_model_that_stays_wrong_is_never_converged);
    tcase_add_test(tests, the_log_stays_bounded_and_keeps_its_ends);
    tcase_add_test(tests, one_seed_gives_one_history);
    suite_add_tcase(suite, tests);
    return suite;
}
