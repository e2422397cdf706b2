#include "coordinator/theory.h"

#include <inttypes.h>
#include <math.h>

#include "coordinator/ask.h"
#include "objective/objective.h"

static bool is_wide(const struct problem *problem)
{
    return basis_dimension(&problem->basis) > OBJECTIVE_MAX_HESSIAN;
}

static const char *why_not_convex(const struct problem *problem)
{
    const bool flattens = problem->loss->least_curvature == 0;
    if (flattens && problem->basis.intercept)
        return "μ is 0: this loss flattens out, and no penalty curves the intercept; add "
               "--no-intercept and a positive --l2";
    if (flattens)
        return "μ is 0: this loss flattens out, and there is no penalty; add a positive --l2";
    if (is_wide(problem))
        return "μ is taken as 0: with this many unknowns only the penalty counts; add "
               "--no-intercept and a positive --l2";
    return "μ is 0 to within rounding: no agent's own rows determine the model; add a positive "
           "--l2, or use fewer agents or columns";
}

bool theory_measure(struct cluster *cluster, const struct network *network, const Dg__Plan *plan,
                    struct theory *theory, struct notes *warnings, struct arena *arena,
                    struct error *error)
{
    if (*plan->problem->plugin != '\0')
        return error_input(error, "the paper's bounds need L and μ, which a plug-in does not "
                                  "state; run it with a numeric --step, or none");
    Dg__Problem unscaled = *plan->problem;
    unscaled.n_centre = unscaled.n_scale = 0;
    unscaled.centre = unscaled.scale = NULL;
    Dg__Evaluate ask = DG__EVALUATE__INIT;
    ask.problem = &unscaled;
    ask.smoothness = true;
    uint64_t *fingerprints = ARENA_NEW(arena, uint64_t, cluster->count);
    for (uint32_t i = 0; i < cluster->count; i++)
        fingerprints[i] = plan->members[i]->fingerprint;
    struct problem problem;
    struct pooled pooled;
    if (!problem_decode(&problem, &unscaled, error) ||
        !ask_evaluate(cluster, NULL, fingerprints, &ask, 1, &pooled, arena, error))
        return false;

    *theory = (struct theory){.conditioning.no_convexity = why_not_convex(&problem),
                              .sequence = sequence_measure(network, plan->max_rounds),
                              .smoothness = ARENA_NEW(arena, double, cluster->count),
                              .convexity = ARENA_NEW(arena, double, cluster->count)};
    struct conditioning *f = &theory->conditioning;
    if (problem.loss->counts)
        f->no_smoothness = "no L exists: the poisson loss's curvature grows without bound; leave "
                           "the step to be chosen from the data";
    for (uint32_t i = 0; i < cluster->count; i++) {
        theory->smoothness[i] = problem.loss->counts ? INFINITY : pooled.parts[i]->smoothness;
        theory->convexity[i] = pooled.parts[i]->convexity;
        f->smoothness = fmax(f->smoothness, theory->smoothness[i]);
        f->mean_smoothness += theory->smoothness[i] / cluster->count;
        f->mean_convexity += theory->convexity[i] / cluster->count;
    }
    if (is_wide(&problem))
        notes_add(warnings, "above %d unknowns, L is estimated by power iteration, with a margin",
                  OBJECTIVE_MAX_HESSIAN);
    if (theory->sequence.horizon > 0)
        notes_add(warnings,
                  "no B holds for ever on random links; the bounds are measured over the first "
                  "%" PRIu64 " rounds of seed %" PRIu64 ", and say nothing of later ones",
                  theory->sequence.horizon, network->seed);
    return true;
}

bool theory_check_method(const struct method *method, struct error *error)
{
    return method == &method_diging || method == &method_push_diging ||
           error_input(error,
                       "--step theory: the paper proves no step for %s; use --algorithm diging or "
                       "push-diging, or leave --step out",
                       method->name);
}

bool theory_choose_step(struct cluster *cluster, const struct network *network,
                        const struct method *method, Dg__Plan *plan, struct notes *warnings,
                        struct arena *arena, struct error *error)
{
    struct theory theory;
    if (!theory_measure(cluster, network, plan, &theory, warnings, arena, error))
        return false;
    const struct guarantee theorem =
        method == &method_diging ? theorem_diging(&theory.conditioning, &theory.sequence)
                                 : theorem_push_diging(&theory.conditioning, &theory.sequence);
    if (theorem.reason != NULL)
        return error_input(error, "--step theory: the theorem for %s does not apply: %s",
                           method->name, theorem.reason);
    const double step = exp(theorem.log_best_step);
    if (!isnormal(step))
        return error_input(error,
                           "--step theory: the theorem's step for %s is %s here, which %s a "
                           "double; give a number, or leave --step out",
                           method->name, theory_number(theorem.log_best_step, arena),
                           step < 1 ? "underflows" : "overflows");
    const double log_rounds = guarantee_log_rounds(&theorem);
    if (log_rounds > log((double)plan->max_rounds))
        notes_add(warnings,
                  "at its step of %.3g the theorem allows %s rounds for each digit, and this run "
                  "has %" PRIu64 "; leave --step out to fit the model",
                  step, theory_number(log_rounds, arena), plan->max_rounds);
    plan->tuning->step = step;
    plan->lockstep = true;
    return true;
}

const char *theory_number(double logarithm, struct arena *arena)
{
    if (isnan(logarithm))
        return "-";
    return isnormal(exp(logarithm)) ? arena_printf(arena, "%.6g", exp(logarithm))
                                    : arena_printf(arena, "10^%.2f", logarithm / M_LN10);
}
