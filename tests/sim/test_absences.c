/* Crashes at the worst moments, and of the agents that the others can least do without. */
#include <string.h>

#include "runs.h"

struct late_crash {
    struct sim *sim;
    uint32_t agents;
    uint64_t round;
    bool over;
};

static void crash_all_late(void *context)
{
    struct late_crash *crash = context;
    struct arena arena = {0};
    const bool due =
        !crash->over &&
        agent_progress(sim_agent(crash->sim, 0), false, &arena)->rounds >= crash->round;
    arena_free(&arena);
    crash->over |= due;
    for (uint32_t host = 0; due && host < crash->agents; host++)
        sim_crash(crash->sim, host);
    for (uint32_t host = 0; due && host < crash->agents; host++)
        sim_restart(crash->sim, host);
}

/* The checkpoints hold the model, but not the curvature that was learnt on the way to it. */
START_TEST(a_restart_of_all_near_the_solution_costs_few_rounds)
{
    uint64_t undisturbed = 0;
    for (int pass = 0; pass < 2; pass++) {
        struct trial trial = trial_of(SAMPLE_LOGISTIC, 4, _i == 0 ? "ring" : "directed-ring",
                                      (struct sim_weather){.delay_us = 100});
        trial.sample.clean = true;
        trial.sample.l2 = 1e-5;
        trial_open(&trial);
        trial.options.interval_ms = 1000;
        struct late_crash crash = {trial.sim, 4, undisturbed * 3 / 4, pass == 0};
        sim_set_tap(trial.sim, (struct sim_tap){.stepped = crash_all_late, .context = &crash});
        run_to(&trial, "converged");
        ck_assert_double_lt(trial_relative_error(&trial), 1e-6);
        if (pass == 0)
            undisturbed = trial.result->rounds;
        else
            ck_assert_uint_gt(trial.result->agents[0]->progress->epochs, 0);
        ck_assert_uint_le(trial.result->rounds, 2 * undisturbed);
        trial_close(&trial);
    }
}

START_TEST(survivors_with_one_class_are_told_that_they_have_no_solution)
{
    const uint32_t agents = 2 + 2 * (uint32_t)_i, last = agents - 1;
    struct trial trial = trial_of(SAMPLE_LOGISTIC, agents, "line", storm);
    trial.sample.last_holds_a_class = true;
    trial_open(&trial);
    trial.options.algorithm = _i == 1 ? "diging" : "auto";
    trial.options.give_up_s = 3;
    ck_assert(trial_launch(&trial));
    sim_crash(trial.sim, last);
    ck_assert_msg(trial_collect(&trial), "%s", trial.error.message);
    ck_assert_str_eq(trial.result->status, "diverged");
    ck_assert_ptr_nonnull(strstr(trial.result->message, "the agents that remain"));
    trial_close(&trial);
}

struct absence {
    struct sim *sim;
    uint32_t host;
};

static void end_absence(void *context)
{
    const struct absence *absence = context;
    sim_restart(absence->sim, absence->host);
}

static void begin_absence(void *context)
{
    const struct absence *absence = context;
    sim_crash(absence->sim, absence->host);
}

/* The last agent crashes early on, and takes with it all that is known of the first weight. */
static void open_with_absence(struct trial *trial, struct absence *absence, int variant)
{
    static const char *const topologies[] = {"ring", "line", "complete", "star"};
    *trial = trial_of((enum sample_loss)(variant % 3), 3 + (uint32_t)variant / 3 % 5,
                      topologies[variant % 4], (struct sim_weather){.loss = 0.1, .delay_us = 1000});
    trial->seed = (uint64_t)variant;
    trial->sample.last_holds_a_column = true;
    trial->sample.features = 3;
    trial->sample.l2 = 0;
    trial_open(trial);
    *absence = (struct absence){trial->sim, trial->sample.agents - 1};
    sim_at(trial->sim, sim_now_us(trial->sim) + 1000 * (2 + (uint64_t)variant % 7), begin_absence,
           absence);
}

START_TEST(a_weight_that_one_agent_decides_outlasts_its_restart)
{
    struct trial trial;
    struct absence absence;
    open_with_absence(&trial, &absence, _i);
    sim_at(trial.sim, sim_now_us(trial.sim) + 5000000, end_absence, &absence);
    run_to(&trial, "converged");
    ck_assert_double_lt(trial_relative_error(&trial), 1e-6);
    trial_close(&trial);
}

START_TEST(a_weight_that_only_a_lost_agent_decides_spoils_no_other)
{
    struct trial trial;
    struct absence absence;
    open_with_absence(&trial, &absence, _i);
    run_to(&trial, "partial");
    trial.sample.l2 = 1e-30; /* puts the open weight of the direct solution at 0 */
    trial.result->x[0] = 0;
    ck_assert_double_lt(trial_relative_error(&trial), 1e-6);
    ck_assert_uint_eq(trial.result->n_warnings, 1);
    ck_assert_ptr_nonnull(strstr(trial.result->warnings[0], "(c0)"));
    trial_close(&trial);
}

Suite *unit_suite(void)
{
    Suite *suite = suite_create("absences");
    TCase *tests = tcase_create("absences");
    tcase_add_loop_test(tests, a_restart_of_all_near_the_solution_costs_few_rounds, 0, 2);
    tcase_add_loop_test(tests, survivors_with_one_class_are_told_that_they_have_no_solution, 0, 3);
    tcase_add_loop_test(tests, a_weight_that_one_agent_decides_outlasts_its_restart, 0, 24);
    tcase_add_loop_test(tests, a_weight_that_only_a_lost_agent_decides_spoils_no_other, 0, 24);
    suite_add_tcase(suite, tests);
    return suite;
}
