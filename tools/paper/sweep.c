#include "paper/sweep.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/text.h"
#include "coordinator/ask.h"
#include "coordinator/collect.h"
#include "coordinator/launch.h"
#include "flow/interrupt.h"
#include "linalg/linalg.h"
#include "paper/curve.h"

enum {
    POLL_MS = 25,          /* virtual; at most as many rounds */
    PATIENCE_ROUNDS = 500, /* for the residual to fall by a tenth */
    LEAST_POWER = -6,      /* steps lie between these powers of two */
    MOST_POWER = 8,
    DEXTRA_MOST_POWER = 2,
    REFINEMENTS = 3,
    SPARE_ROUNDS = 5,
};

#define BLOWN_UP 1e6

/* The paper's residual as the agents now stand, or NaN once they have all finished. */
static double poll_residual(struct cluster *cluster, const Dg__Plan *plan, uint64_t *round)
{
    struct arena arena = {0};
    Dg__Poll poll = DG__POLL__INIT;
    poll.run = plan->run;
    poll.wait_ms = POLL_MS;
    poll.with_x = true;
    const struct answer *answers =
        ask_some(cluster, NULL, ASK(poll, POLL, &poll), ASK_QUICK_MS, &arena);
    double distance = 0;
    bool working = false;
    for (uint32_t i = 0; i < cluster->count; i++) {
        if (!answer_is(&answers[i], DG__REPLY__KIND_PROGRESS))
            continue;
        const Dg__Progress *progress = answers[i].reply->progress;
        *round = MAX(*round, progress->rounds);
        working |= progress->verdict == NULL;
        distance = hypot(distance, vector_distance(progress->x, plan->reference, progress->n_x));
    }
    arena_free(&arena);
    return working ? distance / (INSTANCE_DISTANCE * sqrt(cluster->count)) : NAN;
}

/* Until the run ends, reaches the target, blows up or stalls. The Huber gradient is bounded, so a
 * step that is too long usually circles for ever instead of diverging. */
static bool follow(struct cluster *cluster, const Dg__Plan *plan, struct error *error)
{
    uint64_t round = 0, record_round = 0;
    for (double record = 1; round < record_round + PATIENCE_ROUNDS;) {
        if (interrupt_seen())
            return error_failed(error, "interrupted");
        const double residual = poll_residual(cluster, plan, &round);
        /* The agents are not all at the same round when polled, hence the margin. */
        if (!(residual > STUDY_TARGET / 4 && residual < BLOWN_UP))
            break;
        if (residual < 0.9 * record) {
            record = residual;
            record_round = round;
        }
    }
    return true;
}

static bool simulate(const struct study *study, const struct study_run *run, struct trial *trial,
                     struct cluster *cluster, struct arena *arena, struct error *error)
{
    struct run_options options;
    const struct run_identity identity = {
        .name = "trial", .token = 1 + run->contender * STUDY_MOST_TRIALS + run->trial_count};
    if (!study_options(study, run, trial->step, trial->rounds, &options, arena, error))
        return false;
    struct collected collected = {.plan = launch_run(cluster, &options, &identity, arena, error)};
    if (collected.plan == NULL || !follow(cluster, collected.plan, error))
        return false;
    collected.logs = collect_logs(cluster, collected.plan, arena);
    const struct paper_residual curve = paper_residual_series(&collected, arena);
    const double rounds = curve_rounds_to(&curve, STUDY_TARGET);
    trial->reached = !isnan(rounds);
    trial->residual = trial->reached ? STUDY_TARGET : curve_final_level(&curve);
    if (curve.count > 0)
        trial->rounds = (uint64_t)(trial->reached ? rounds : curve.round[curve.count - 1]);
    return true;
}

static const struct trial *best_trial(const struct study_run *run)
{
    const struct trial *best = run->trials;
    for (const struct trial *trial = best + 1; trial < run->trials + run->trial_count; trial++)
        if (trial->reached ? !best->reached || trial->rounds < best->rounds
                           : !best->reached && trial->residual < best->residual)
            best = trial;
    return best;
}

/* To three digits, so that a command can give it exactly. */
static double short_step(double step)
{
    char text[TEXT_NUMBER_BYTES];
    snprintf(text, sizeof text, "%.3g", step);
    return strtod(text, NULL);
}

static bool try_step(const struct study *study, struct study_run *run, double step,
                     struct cluster *cluster, struct error *error)
{
    const struct trial *best = best_trial(run);
    struct trial trial = {.step = short_step(step), .rounds = STUDY_MOST_ROUNDS};
    if (run->contender == GRADIENT_PUSH)
        trial.rounds = STUDY_TUNING_ROUNDS;
    else if (best->reached)
        trial.rounds = best->rounds;
    struct arena arena = {0};
    const bool ok = simulate(study, run, &trial, cluster, &arena, error);
    arena_free(&arena);
    run->trials[run->trial_count++] = trial;
    return ok;
}

static bool latest_is_best(const struct study_run *run)
{
    return best_trial(run) == &run->trials[run->trial_count - 1];
}

/* Doubles the step for as long as that helps, or else halves it. */
static bool climb(const struct study *study, struct study_run *run, struct cluster *cluster,
                  struct error *error)
{
    /* A diminishing step has to begin far longer than a fixed one. */
    const int first = run->contender == GRADIENT_PUSH ? 3 : -2;
    if (!try_step(study, run, exp2(first), cluster, error))
        return false;
    for (int way = 1; way >= -1 && best_trial(run) == run->trials; way -= 2) {
        for (int power = first + way; power >= LEAST_POWER && power <= MOST_POWER; power += way) {
            if (!try_step(study, run, exp2(power), cluster, error))
                return false;
            if (!latest_is_best(run))
                break;
        }
    }
    return true;
}

/* DEXTRA's stable steps, if it has any, can lie in a narrow window, and nothing outside points to
 * it. */
static bool scan(const struct study *study, struct study_run *run, struct cluster *cluster,
                 struct error *error)
{
    for (int halves = 2 * DEXTRA_MOST_POWER; halves >= 2 * LEAST_POWER; halves--)
        if (!try_step(study, run, exp2(halves / 2.0), cluster, error))
            return false;
    return true;
}

static bool search(const struct study *study, struct study_run *run, struct cluster *cluster,
                   struct error *error)
{
    _Static_assert(MAX(MOST_POWER - LEAST_POWER, 2 * (DEXTRA_MOST_POWER - LEAST_POWER)) +
                           2 * REFINEMENTS <
                       STUDY_MOST_TRIALS,
                   "every trial is kept");
    const bool scans = run->contender == DEXTRA;
    if (!(scans ? scan : climb)(study, run, cluster, error))
        return false;
    for (int depth = scans ? 2 : 1; depth <= REFINEMENTS; depth++) {
        const double centre = best_trial(run)->step, factor = exp2(exp2(-depth));
        if (!try_step(study, run, centre * factor, cluster, error) ||
            (!latest_is_best(run) && !try_step(study, run, centre / factor, cluster, error)))
            return false;
    }
    return true;
}

bool sweep_choose_step(const struct study *study, struct study_run *run, struct cluster *simulated,
                       struct error *error)
{
    /* The paper compares EXTRA with DIGing at one and the same step. */
    const struct study_run *twin = study_find(study, run->experiment, DIGING);
    if (!(run->contender == EXTRA ? try_step(study, run, twin->step, simulated, error)
                                  : search(study, run, simulated, error)))
        return false;
    const struct trial *best = best_trial(run);
    run->step = best->step;
    /* In lockstep the daemons repeat the trial, to within rounding. */
    run->rounds = run->contender == GRADIENT_PUSH ? STUDY_SLOW_ROUNDS : best->rounds + SPARE_ROUNDS;
    return true;
}
