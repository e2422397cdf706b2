/* Each test is written so that a NaN, as from a curve that never reached the target, fails it. */
#include "paper/claims.h"

#include <math.h>

#include "paper/curve.h"

#define TAIL_START 1e-3 /* every row is in the quadratic zone by about here */
#define MOST_SLOWING 2.0
#define STEEPEST_POWER (-2.0)
#define WIDEST_GAP 10.0
#define AS_FAST 1.1
#define ABOUT_HALF 0.6
#define CLEARLY_MORE 1.2
#define STABLE_LEVEL 1e-6

static double rounds_of(const struct study_run *run)
{
    return curve_rounds_to(&run->curve, STUDY_TARGET);
}

static const char *rounds_text(const struct study_run *run, struct arena *arena)
{
    const struct paper_residual *curve = &run->curve;
    if (!isnan(rounds_of(run)))
        return arena_printf(arena, "%g in %.0f rounds", STUDY_TARGET, rounds_of(run));
    return arena_printf(arena, "%.1e after %.0f rounds", curve->value[curve->count - 1],
                        curve->round[curve->count - 1]);
}

static const char *both_rounds_text(const struct study_run *a, const struct study_run *b,
                                    struct arena *arena)
{
    return arena_printf(arena, "%s, against %s", rounds_text(a, arena), rounds_text(b, arena));
}

static const char *title_of(const struct study_run *run)
{
    return contenders[run->contender].title;
}

static const char *name_of(const struct study_run *run, const char *what, struct arena *arena)
{
    return arena_printf(arena, "%s-%s", contenders[run->contender].algorithm, what);
}

/* R-linear means under C λ^k, which allows spikes, so the test is of when the curve stays
 * below each level, and not of how straight it is. A power law k^-p slows by 10^(4.5/p), and fails
 * for any p below 15. */
static struct claim is_geometric(const struct study_run *run, struct arena *arena)
{
    const double start = curve_rounds_to(&run->curve, TAIL_START),
                 middle = curve_rounds_to(&run->curve, sqrt(TAIL_START * STUDY_TARGET)),
                 end = curve_rounds_to(&run->curve, STUDY_TARGET);
    const struct line_fit fit = curve_fit_geometric(&run->curve, start, end);
    const char *detail =
        isnan(end) ? ""
                   : arena_printf(arena, "; halves of %.0f and %.0f; fits %.4f^k with R² = %.3f",
                                  middle - start, end - middle, exp(fit.slope), fit.r_squared);
    return (struct claim){
        .name = name_of(run, "geometric", arena),
        .statement = arena_printf(arena, "%s converges at a geometric rate", title_of(run)),
        .test = arena_printf(arena,
                             "falls from %g to %g, the second half in at most %g times the rounds "
                             "of the first",
                             TAIL_START, STUDY_TARGET, MOST_SLOWING),
        .measured = arena_printf(arena, "%s%s", rounds_text(run, arena), detail),
        .reproduced = end - middle <= MOST_SLOWING * (middle - start),
    };
}

static struct claim is_sublinear(const struct study_run *run, struct arena *arena)
{
    const struct line_fit fit = curve_fit_power(&run->curve, STUDY_TUNING_ROUNDS, INFINITY);
    return (struct claim){
        .name = name_of(run, "sublinear", arena),
        .statement = arena_printf(arena, "%s converges only sublinearly", title_of(run)),
        .test = arena_printf(arena, "stays above %g, and from round %d fits k^p with %g < p < 0",
                             STUDY_TARGET, STUDY_TUNING_ROUNDS, STEEPEST_POWER),
        .measured = arena_printf(arena, "%s; p = %.2f", rounds_text(run, arena), fit.slope),
        .reproduced = isnan(rounds_of(run)) && fit.slope > STEEPEST_POWER && fit.slope < 0,
    };
}

static struct claim is_faster(const struct study_run *run, const struct study_run *other,
                              struct arena *arena)
{
    return (struct claim){
        .name = name_of(run, "faster", arena),
        .statement =
            arena_printf(arena, "%s needs fewer rounds than %s", title_of(run), title_of(other)),
        .test = arena_printf(arena, "reaches %g sooner, each at its best step", STUDY_TARGET),
        .measured = both_rounds_text(run, other, arena),
        .reproduced = !isnan(rounds_of(run)) && !(rounds_of(other) <= rounds_of(run)),
    };
}

static struct claim is_as_fast(const struct study_run *run, const struct study_run *other,
                               struct arena *arena)
{
    return (struct claim){
        .name = name_of(run, "as-fast", arena),
        .statement = arena_printf(arena, "%s can be as fast as %s", title_of(run), title_of(other)),
        .test = arena_printf(arena, "reaches %g in at most %g times as many rounds", STUDY_TARGET,
                             AS_FAST),
        .measured = both_rounds_text(run, other, arena),
        .reproduced = !isnan(rounds_of(run)) && !(AS_FAST * rounds_of(other) < rounds_of(run)),
    };
}

static const char *traffic_text(const struct study_run *run, const struct study_run *other,
                                struct arena *arena)
{
    return arena_printf(arena, "%.2f times the datagrams (%.0f a round), %.2f times the bytes",
                        run->datagrams_per_round / other->datagrams_per_round,
                        run->datagrams_per_round, run->bytes_per_round / other->bytes_per_round);
}

static struct claim costs_more(const struct study_run *run, const struct study_run *other,
                               struct arena *arena)
{
    return (struct claim){
        .name = name_of(run, "costs-more", arena),
        .statement = arena_printf(arena, "%s communicates more in a round than %s", title_of(run),
                                  title_of(other)),
        .test = arena_printf(arena, "sends at least %g times the datagrams a round", CLEARLY_MORE),
        .measured = traffic_text(run, other, arena),
        .reproduced = run->datagrams_per_round >= CLEARLY_MORE * other->datagrams_per_round,
    };
}

static struct claim costs_half(const struct study_run *run, const struct study_run *other,
                               struct arena *arena)
{
    return (struct claim){
        .name = name_of(run, "costs-half", arena),
        .statement = arena_printf(arena, "%s communicates half as much in a round as %s",
                                  title_of(run), title_of(other)),
        .test = arena_printf(arena, "sends at most %g times the datagrams a round", ABOUT_HALF),
        .measured = traffic_text(run, other, arena),
        .reproduced = run->datagrams_per_round <= ABOUT_HALF * other->datagrams_per_round,
    };
}

static struct claim is_alike(const struct study_run *run, const struct study_run *other,
                             struct arena *arena)
{
    const double gap = curve_widest_gap(&run->curve, &other->curve, STUDY_TARGET);
    return (struct claim){
        .name = name_of(run, "alike", arena),
        .statement = arena_printf(arena, "%s's curve is almost that of %s at the same step",
                                  title_of(run), title_of(other)),
        .test =
            arena_printf(arena, "in no round do they differ by over a factor of %g", WIDEST_GAP),
        .measured = arena_printf(arena, "a factor of up to %.3g; %s", gap,
                                 both_rounds_text(run, other, arena)),
        .reproduced = gap <= WIDEST_GAP,
    };
}

static struct claim has_no_stable_step(const struct study_run *run, struct arena *arena)
{
    double least = INFINITY, most = 0;
    bool stable = false;
    for (const struct trial *trial = run->trials; trial < run->trials + run->trial_count; trial++) {
        least = fmin(least, trial->step);
        most = fmax(most, trial->step);
        stable |= trial->residual <= STABLE_LEVEL;
    }
    return (struct claim){
        .name = name_of(run, "unstable", arena),
        .statement = arena_printf(arena, "No stable step is found for %s", title_of(run)),
        .test =
            arena_printf(arena, "none of %zu steps from %g to %g gets below %g within %d rounds",
                         run->trial_count, least, most, STABLE_LEVEL, STUDY_MOST_ROUNDS),
        .measured =
            arena_printf(arena, "the best, %g, gives %s", run->step, rounds_text(run, arena)),
        .reproduced = !stable,
    };
}

static void add(struct claims *claims, enum experiment_name experiment, struct claim claim)
{
    claim.experiment = experiment;
    claims->items[claims->count++] = claim;
    claims->reproduced += claim.reproduced;
}

static void judge_experiment(const struct study *study, enum experiment_name e,
                             struct claims *claims)
{
    struct arena *arena = study->arena;
    const struct study_run *runs[CONTENDER_COUNT];
    for (enum contender_name c = 0; c < CONTENDER_COUNT; c++)
        runs[c] = study_find(study, e, c);
    for (enum contender_name c = DIGING; c <= PUSH_DIGING; c++)
        if (runs[c] != NULL)
            add(claims, e, is_geometric(runs[c], arena));
    add(claims, e, is_sublinear(runs[GRADIENT_PUSH], arena));
    if (e == FIXED_DIRECTED)
        add(claims, e, has_no_stable_step(runs[DEXTRA], arena));
    if (e != VARYING_UNDIRECTED)
        return;
    add(claims, e, is_alike(runs[EXTRA], runs[DIGING], arena));
    add(claims, e, is_faster(runs[DIGING_ATC], runs[DIGING], arena));
    add(claims, e, costs_more(runs[DIGING_ATC], runs[DIGING], arena));
    add(claims, e, is_faster(runs[PUSH_DIGING], runs[DIGING], arena));
    add(claims, e, is_as_fast(runs[PUSH_DIGING], runs[DIGING_ATC], arena));
    add(claims, e, costs_half(runs[PUSH_DIGING], runs[DIGING_ATC], arena));
}

struct claims claims_judge(const struct study *study)
{
    struct claims claims = {0};
    for (enum experiment_name e = 0; e < EXPERIMENT_COUNT; e++)
        judge_experiment(study, e, &claims);
    return claims;
}

const char *claim_verdict(const struct claim *claim)
{
    return claim->reproduced ? "Reproduced" : "NOT reproduced";
}
