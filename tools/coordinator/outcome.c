#include "coordinator/outcome.h"

#include <math.h>

#include "base/memory.h"
#include "base/text.h"
#include "linalg/linalg.h"

static bool ends_everywhere(Dg__Ending ending)
{
    return ending == DG__ENDING__ENDING_STOPPED || ending == DG__ENDING__ENDING_FAILED;
}

static const Dg__Verdict *verdict_of(const Dg__Progress *progress, uint32_t generation)
{
    if (progress == NULL || progress->verdict == NULL || progress->verdict->generation < generation)
        return NULL;
    return progress->verdict;
}

/* Only an agent of the verdict's own epoch knows who was in it. Being stopped says least, since a
 * collection stops the stragglers of a run that has ended in some other way. */
static bool tells_more(const Dg__Progress *a, const Dg__Progress *b)
{
    const bool a_stopped = a->verdict->ending == DG__ENDING__ENDING_STOPPED;
    const bool b_stopped = b->verdict->ending == DG__ENDING__ENDING_STOPPED;
    const bool a_failed = a->verdict->ending == DG__ENDING__ENDING_FAILED;
    const bool b_failed = b->verdict->ending == DG__ENDING__ENDING_FAILED;
    if (a_failed != b_failed)
        return a_failed;
    if (a->verdict->rows != b->verdict->rows)
        return a->verdict->rows > b->verdict->rows;
    if (a_stopped != b_stopped)
        return b_stopped;
    if ((a->epoch == a->verdict->epoch) != (b->epoch == b->verdict->epoch))
        return a->epoch == a->verdict->epoch;
    return a->n_absent < b->n_absent;
}

struct outcome outcome_find(const struct plan *plan, Dg__Progress *const *progress,
                            struct arena *arena)
{
    const uint32_t count = plan->graph->nodes;
    struct outcome outcome = {.members = ARENA_NEW(arena, bool, count)};
    for (uint32_t i = 0; i < count; i++)
        if (progress[i] != NULL)
            outcome.generation = MAX(outcome.generation, progress[i]->generation);

    const Dg__Progress *best = NULL;
    for (uint32_t i = 0; i < count; i++) {
        outcome.members[i] = true;
        if (verdict_of(progress[i], outcome.generation) != NULL &&
            (best == NULL || tells_more(progress[i], best)))
            best = progress[i];
    }
    if (best != NULL) {
        outcome.verdict = best->verdict;
        outcome.decisive = ends_everywhere(best->verdict->ending) ||
                           (best->verdict->rows > plan->rows / 2 &&
                            best->verdict->ending != DG__ENDING__ENDING_COMPLETED);
        for (size_t k = 0; k < best->n_absent; k++)
            if (best->absent[k] < count)
                outcome.members[best->absent[k]] = false;
    }
    for (uint32_t i = 0; i < count; i++) {
        const bool working =
            progress[i] != NULL && verdict_of(progress[i], outcome.generation) == NULL;
        outcome.answering += progress[i] != NULL;
        outcome.working += working;
        outcome.members_working += working && outcome.members[i];
    }
    return outcome;
}

static void average_models(const struct plan *plan, const struct outcome *outcome,
                           Dg__Progress *const *progress, Dg__Result *result, struct arena *arena)
{
    const Dg__Verdict *verdict = outcome->verdict;
    double *mean = ARENA_NEW(arena, double, plan->size);
    const double **models = ARENA_NEW(arena, const double *, plan->graph->nodes);
    size_t count = 0;
    /* An agent that has restarted since the others settled has only its last checkpoint. */
    for (int any_epoch = verdict->ending != DG__ENDING__ENDING_SETTLED; any_epoch < 2 && count == 0;
         any_epoch++) {
        for (uint32_t i = 0; i < plan->graph->nodes; i++) {
            const Dg__Progress *own = progress[i];
            if (own == NULL || !outcome->members[i] || own->n_x != plan->size ||
                (!any_epoch && own->epoch != verdict->epoch))
                continue;
            models[count++] = own->x;
            for (size_t j = 0; j < plan->size; j++)
                mean[j] += (own->x[j] - mean[j]) / (double)count;
        }
    }
    for (size_t k = 0; k < count; k++)
        penalty_adopt_kinks(&plan->penalty, models[k], mean);
    result->x = mean;
    result->n_x = count > 0 && vector_is_finite(mean, plan->size) ? plan->size : 0;
}

Dg__Result *outcome_draft(const struct plan *plan, const struct outcome *outcome,
                          Dg__Progress *const *progress, struct arena *arena)
{
    const uint32_t count = plan->graph->nodes;
    Dg__Result *result = MESSAGE(arena, result);
    result->objective = result->gradient_norm = result->error_estimate = NAN;
    result->agents = ARENA_NEW(arena, Dg__AgentResult *, count);
    result->n_agents = count;
    result->missing = ARENA_NEW(arena, char *, count);
    for (uint32_t i = 0; i < count; i++) {
        const Dg__Member *member = plan->message->members[i];
        result->agents[i] = MESSAGE(arena, agent_result);
        result->agents[i]->name = member->name;
        result->agents[i]->progress = progress[i];
        if (!outcome->members[i]) {
            result->missing[result->n_missing++] = member->name;
            continue;
        }
        result->rows += member->rows;
        if (progress[i] != NULL) {
            result->rounds = MAX(result->rounds, progress[i]->rounds);
            result->seconds = fmax(result->seconds, progress[i]->seconds);
        }
    }
    average_models(plan, outcome, progress, result, arena);
    return result;
}

static void set_status(Dg__Result *result, const char *status, const char *message,
                       struct arena *arena)
{
    result->status = arena_string(arena, status);
    result->message = text_make_printable(arena_string(arena, message));
}

static void set_solved(Dg__Result *result, const char *status, struct arena *arena)
{
    if (result->n_missing == 0)
        set_status(result, status, "", arena);
    else
        set_status(
            result, "partial",
            arena_printf(
                arena,
                "the model leaves out the rows of %s%s, which stayed out of reach past --give-up",
                result->missing[0], result->n_missing > 1 ? " and others" : ""),
            arena);
}

static const char *why_unbounded(const struct plan *plan, const struct outcome *outcome,
                                 const Dg__Result *result)
{
    if (result->n_missing > 0 && plan_lacks_a_class(plan, outcome->members))
        return "no finite solution exists: the agents that remain lack a class; bring the others "
               "back and run again";
    return "no finite solution exists: some weights grow without end, as they do when the classes "
           "can be separated or a group's counts are all 0; add a penalty with --l2";
}

/* A mean log loss below log 2 / m leaves no row on the wrong side, unless some rows weigh less than
 * others. */
static bool separates(const struct plan *plan, const Dg__Result *result)
{
    return problem_may_be_unbounded(&plan->problem) && loss_classifies(plan->problem.loss) &&
           plan->message->problem->schema->weights == NULL &&
           result->objective * (double)result->rows < M_LN2;
}

static const char *round_limit_advice(const struct plan *plan)
{
    const struct method *method = plan->method;
    if (method->fragile && plan->graph->directed)
        return "not solved within --max-rounds; on one-way links this method may have no stable "
               "step, so use push-diging or auto";
    if (method->preconditioned)
        return "not solved within --max-rounds; raise it, or add links or a penalty";
    if (method->inexact)
        return "not solved within --max-rounds, since this method only comes near the solution; "
               "use --rounds or a larger --tol, or --algorithm auto";
    return "not solved within --max-rounds; raise it, or use --algorithm auto";
}

static const char *divergence_advice(const struct plan *plan)
{
    if (plan->method->fragile && plan->graph->directed)
        return "on one-way links this method may have no stable step, so use push-diging or auto";
    if (plan->problem.plugin && plan->message->tuning->guarded)
        return "check that the plug-in's objective has a minimum, or try another --start";
    return plan->message->tuning->guarded ? "check the data for extreme values"
                                          : "use a smaller --step, or leave it out";
}

static const char *plugin_doubt(const struct plan *plan, double estimate, struct arena *arena)
{
    const char *name = plan->message->problem->plugin;
    if (isinf(estimate))
        return arena_printf(arena,
                            "plug-in %s: the agents settled on a saddle, a maximum or a flat "
                            "stretch, which is no strict minimum; try another --start, or add --l2",
                            name);
    return arena_printf(
        arena,
        "plug-in %s: the agents settled, but the check puts the relative error at %.1e, above "
        "--tol; the minimum may be too flat, so add --l2 or raise --tol",
        name, estimate);
}

static void warn_of_undecided(Dg__Result *result, const char *names, struct arena *arena)
{
    struct notes warnings = {.arena = arena};
    notes_add(&warnings,
              "constant or collinear columns over the agents that remain (%s): their rows do not "
              "decide these weights; bring the others back and run again",
              names);
    result->warnings = warnings.lines;
    result->n_warnings = warnings.count;
}

void outcome_judge(const struct plan *plan, const struct outcome *outcome,
                   const struct check *check, Dg__Result *result, struct arena *arena)
{
    const Dg__Verdict *verdict = outcome->verdict;
    const char *origin = verdict->origin < plan->graph->nodes
                             ? plan->message->members[verdict->origin]->name
                             : "an agent";
    if (check != NULL) {
        result->objective = check->objective;
        result->gradient_norm = check->gradient_norm;
        result->error_estimate = check->error_estimate;
        if (check->undecided != NULL)
            warn_of_undecided(result, check->undecided, arena);
    }
    Dg__Ending ending = verdict->ending;
    if ((ending == DG__ENDING__ENDING_SETTLED || ending == DG__ENDING__ENDING_ROUND_LIMIT) &&
        separates(plan, result))
        ending = DG__ENDING__ENDING_UNBOUNDED;
    switch (ending) {
    case DG__ENDING__ENDING_SETTLED:
        if (check != NULL && check->error_estimate <= plan->message->tolerance) {
            set_solved(result, "converged", arena);
            result->inference = check->inference;
        } else if (result->rows == 0)
            set_status(result, "failed",
                       "the agents that remain have no rows; bring the others back and run again",
                       arena);
        else if (plan->problem.plugin)
            set_status(result, "failed", plugin_doubt(plan, result->error_estimate, arena), arena);
        else
            set_status(
                result, "failed",
                arena_printf(
                    arena,
                    "the agents settled, but the check puts the relative error at %.1e, above "
                    "--tol; the columns may be too nearly collinear, so add --l2 or raise --tol",
                    result->error_estimate),
                arena);
        break;
    case DG__ENDING__ENDING_COMPLETED:
        set_solved(result, "completed", arena);
        break;
    case DG__ENDING__ENDING_ROUND_LIMIT:
        set_status(result, "round-limit", round_limit_advice(plan), arena);
        break;
    case DG__ENDING__ENDING_DIVERGED:
        set_status(result, "diverged",
                   arena_printf(arena, "the iterates grew without bound at %s; %s", origin,
                                divergence_advice(plan)),
                   arena);
        break;
    case DG__ENDING__ENDING_UNBOUNDED:
        set_status(result, "diverged", why_unbounded(plan, outcome, result), arena);
        break;
    case DG__ENDING__ENDING_STOPPED:
        set_status(result, "stopped", "the run was stopped before it was solved", arena);
        break;
    default:
        set_status(result, "failed", arena_printf(arena, "%s: %s", origin, verdict->reason), arena);
    }
}
