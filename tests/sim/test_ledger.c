/* Σy = Σ∇f at every step, counting what is in flight.
 *
 * What is in flight is worked out here from the wire alone: the newest total that a sender has put
 * on a link, less the total that it had put in the message that the receiver last used. */
#include <stdlib.h>

#include "agent/internal.h"
#include "trial.h"
#include "unit.h"

enum {
    AGENTS = 6,
    SIZE = 24,
    SLICES = 3,
    ROUNDS = 300,
    TICKS = 2 * ROUNDS
};

struct wire {
    double totals[TICKS][SIZE]; /* as sent, by tick */
    bool known[TICKS][SLICES];
    double newest[SIZE];
    uint64_t newest_tick[SLICES];
    /* Without the ledger: the sum of the shares that have come, each on its own. */
    double shares[SIZE];
    uint64_t shares_tick[SLICES];
};

struct audit {
    struct trial trial;
    bool without_ledger;
    struct wire wires[AGENTS][AGENTS];
    double worst, most_in_flight;
    size_t steps;
};

static const struct shape *shape_in(const struct audit *audit)
{
    return &sim_agent(audit->trial.sim, 0)->shape;
}

static void note_sent(void *context, uint32_t from, uint32_t to, const Dg__Gossip *gossip)
{
    struct audit *audit = context;
    struct wire *wire = &audit->wires[from][to];
    if (gossip->n_mass == 0)
        return;
    ck_assert(gossip->tick < TICKS && gossip->slice < SLICES);
    const struct run_of_entries run = shape_mass_run(shape_in(audit), gossip->slice, 0);
    const bool newest = gossip->tick >= wire->newest_tick[gossip->slice];
    for (size_t j = 0; j < run.length; j++) {
        wire->totals[gossip->tick][run.first + j] = gossip->mass[j];
        if (newest)
            wire->newest[run.first + j] = gossip->mass[j];
    }
    wire->known[gossip->tick][gossip->slice] = true;
    if (newest)
        wire->newest_tick[gossip->slice] = gossip->tick;
}

/* Takes the ledger out: a message brings its own round's share, and a lost share stays lost. */
static void strip_ledger(void *context, uint32_t from, uint32_t to, Dg__Gossip *gossip)
{
    struct audit *audit = context;
    struct wire *wire = &audit->wires[from][to];
    if (!audit->without_ledger || gossip->n_mass == 0)
        return;
    const struct run_of_entries run = shape_mass_run(shape_in(audit), gossip->slice, 0);
    uint64_t before = gossip->tick - 1;
    while (before > 0 && !wire->known[before][gossip->slice])
        before--;
    const bool fresh = gossip->tick > wire->shares_tick[gossip->slice];
    for (size_t j = run.first; j < run.first + run.length; j++) {
        wire->shares[j] += fresh ? wire->totals[gossip->tick][j] - wire->totals[before][j] : 0;
        gossip->mass[j - run.first] = wire->shares[j];
    }
    if (fresh)
        wire->shares_tick[gossip->slice] = gossip->tick;
}

/* The part of y that an agent holds now: what it offered has left, and what it has collected is in
 * `net` until its next gradient is ready. */
static double held(const struct agent *agent, size_t j)
{
    const struct solver *solver = agent->solver;
    if (agent->stage == STAGE_COMPUTING)
        return solver->gradient[j] + solver->net[j];
    double y = solver->y[j];
    for (uint32_t k = 0; k < agent->link_count && agent->stage == STAGE_EXCHANGING; k++)
        y -= agent->links[k].slices[agent->current] > 0 ? agent->links[k].push * solver->y[j] : 0;
    return y;
}

static void balance_books(void *context)
{
    struct audit *audit = context;
    for (size_t j = 0; j < SIZE; j++) {
        double imbalance = 0, in_flight = 0;
        for (uint32_t i = 0; i < AGENTS; i++) {
            const struct agent *agent = sim_agent(audit->trial.sim, i);
            imbalance += held(agent, j) - agent->solver->gradient[j];
            for (const struct link *link = agent->links; link < agent->links + agent->link_count;
                 link++) {
                const struct wire *wire = &audit->wires[link->peer][i];
                in_flight += wire->newest[j] -
                             wire->totals[link->ledger.used_tick[j / agent->shape.span]][j];
            }
        }
        audit->worst = fmax(audit->worst, fabs(imbalance + in_flight));
        audit->most_in_flight = fmax(audit->most_in_flight, fabs(in_flight));
    }
    audit->steps++;
}

static const struct sim_weather weathers[] = {
    {.loss = 0.3, .delay_us = 100},
    {.loss = 0.2, .burst = 8, .duplication = 0.2, .delay_us = 100, .jitter_us = 3000},
    {.loss = 0.6, .duplication = 0.1, .delay_us = 50, .jitter_us = 200},
};

static double worst_imbalance(struct sim_weather weather, bool without_ledger)
{
    struct audit *audit = NEW(struct audit, 1);
    struct trial *trial = &audit->trial;
    *trial = (struct trial){
        .sample = {.loss = SAMPLE_SQUARES, .agents = AGENTS, .features = SIZE - 1, .most_rows = 40},
        .topology = "random",
        .weather = weather,
        .payload_bytes = PLAN_MIN_PAYLOAD,
        .seed = 7,
    };
    audit->without_ledger = without_ledger;
    trial_open(trial);
    trial->options.algorithm = "diging";
    trial->options.step = 0.002;
    trial->options.max_rounds = ROUNDS;
    trial->options.fixed_rounds = true;
    sim_set_tap(trial->sim, (struct sim_tap){note_sent, strip_ledger, balance_books, audit});
    ck_assert_msg(trial_launch(trial) && trial_collect(trial), "%s", trial->error.message);
    ck_assert_str_eq(trial->result->status, "completed");
    ck_assert_uint_eq(shape_in(audit)->slices, SLICES);
    ck_assert_uint_gt(audit->steps, 10000);
    ck_assert_double_gt(audit->most_in_flight, 0.01);
    const double worst = audit->worst;
    trial_close(trial);
    free(audit);
    return worst;
}

START_TEST(tracked_gradients_sum_to_the_gradients_at_every_step)
{
    ck_assert_double_lt(worst_imbalance(weathers[_i], false), 1e-12);
}

START_TEST(without_the_ledger_they_do_not)
{
    ck_assert_double_gt(worst_imbalance(weathers[_i], true), 1e-3);
}

START_TEST(without_loss_the_ledger_makes_no_difference)
{
    ck_assert_double_lt(worst_imbalance((struct sim_weather){.delay_us = 100}, true), 1e-12);
}

Suite *unit_suite(void)
{
    Suite *suite = suite_create("ledger");
    TCase *tests = tcase_create("conservation");
    tcase_add_loop_test(tests, tracked_gradients_sum_to_the_gradients_at_every_step, 0,
                        COUNT_OF(weathers));
    tcase_add_loop_test(tests, without_the_ledger_they_do_not, 0, COUNT_OF(weathers));
    tcase_add_test(tests, without_loss_the_ledger_makes_no_difference);
    suite_add_tcase(suite, tests);
    return suite;
}
