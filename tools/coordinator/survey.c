#include "coordinator/survey.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "coordinator/ask.h"
#include "coordinator/limits.h"
#include "coordinator/metric.h"
#include "coordinator/survey_plugin.h"
#include "data/schema.h"
#include "linalg/linalg.h"
#include "objective/objective.h"

struct survey {
    struct cluster *cluster;
    const struct run_options *options;
    Dg__Plan *plan;
    struct notes *warnings;
    struct arena *arena;
    struct error *error;
    const struct loss *loss;
    double weight;           /* of all rows */
    double *mean, *variance; /* of each feature, then the target */
};

static Dg__Profile **profile_sites(struct survey *s, Dg__Selection *selection)
{
    const struct answer *answers =
        ask_some(s->cluster, NULL, ASK(profile, PROFILE, selection), ASK_DATA_MS, s->arena);
    if (!answers_require(s->cluster, NULL, answers, DG__REPLY__KIND_PROFILE, s->error))
        return NULL;
    Dg__Profile **profiles = ARENA_NEW(s->arena, Dg__Profile *, s->cluster->count);
    for (uint32_t i = 0; i < s->cluster->count; i++)
        profiles[i] = answers[i].reply->profile;
    return profiles;
}

static bool agree_on_schema(struct survey *s)
{
    const struct run_options *options = s->options;
    Dg__Selection selection = options->selection;
    if (options->loss != NULL) {
        s->loss = loss_find(options->loss, s->error);
        if (s->loss == NULL)
            return false;
        selection.target_kind = s->loss->target_kind;
        selection.counts = s->loss->counts;
    }
    Dg__Profile **profiles = profile_sites(s, &selection);
    if (profiles == NULL)
        return false;
    Dg__Selection *by_name =
        schema_settle_selection(&selection, profiles, s->cluster->count, s->arena);
    if (by_name != NULL) {
        selection = *by_name;
        profiles = profile_sites(s, &selection);
        if (profiles == NULL)
            return false;
    }
    Dg__Schema *schema = schema_agree(&selection, profiles, s->cluster->names, s->cluster->count,
                                      s->arena, s->warnings, s->error);
    if (schema == NULL)
        return false;
    if (s->loss == NULL)
        s->loss = loss_find(schema->target_kind == DG__TARGET_KIND__TARGET_BINARY ? "logistic"
                                                                                  : "squares",
                            s->error);

    Dg__Problem *problem = s->plan->problem = MESSAGE(s->arena, problem);
    problem->schema = schema;
    problem->loss = arena_string(s->arena, s->loss->name);
    problem->huber_delta = options->huber_delta;
    problem->intercept = !options->no_intercept;
    problem->share = 1;
    problem->l1 = options->l1;
    return limits_apply(options, problem, s->arena, s->error);
}

/* Chan's update, which keeps a constant column's variance exactly 0. */
static void merge_moments(struct survey *s, const Dg__Evaluation *part)
{
    if (!(part->weight > 0))
        return;
    s->weight += part->weight;
    const double share = part->weight / s->weight;
    for (size_t j = 0; j < part->n_mean; j++) {
        const double shift = part->mean[j] - s->mean[j];
        s->mean[j] += share * shift;
        s->variance[j] = (1 - share) * s->variance[j] + share * part->variance[j] +
                         share * (1 - share) * shift * shift;
    }
}

static bool count_rows(struct survey *s)
{
    const uint32_t count = s->cluster->count;
    Dg__Evaluate ask = DG__EVALUATE__INIT;
    ask.problem = s->plan->problem;
    ask.moments = true;
    struct pooled pooled;
    if (!ask_evaluate(s->cluster, NULL, NULL, &ask, 1, &pooled, s->arena, s->error))
        return false;

    s->mean = ARENA_NEW(s->arena, double, ask.problem->schema->width + 1);
    s->variance = ARENA_NEW(s->arena, double, ask.problem->schema->width + 1);
    uint64_t *kept = ARENA_NEW(s->arena, uint64_t, count),
             *dropped = ARENA_NEW(s->arena, uint64_t, count);
    s->plan->members = ARENA_NEW(s->arena, Dg__Member *, count);
    s->plan->n_members = count;
    for (uint32_t i = 0; i < count; i++) {
        const Dg__Evaluation *part = pooled.parts[i];
        Dg__Member *member = s->plan->members[i] = MESSAGE(s->arena, member);
        member->name = arena_string(s->arena, s->cluster->names[i]);
        member->rows = kept[i] = part->rows;
        member->weight = part->weight;
        member->fingerprint = part->fingerprint;
        member->lacks = part->lacks;
        dropped[i] = part->dropped;
        merge_moments(s, part);
    }
    if (!schema_review_losses(&s->options->selection, s->cluster->names, kept, dropped, count,
                              s->warnings, s->error))
        return false;
    if (s->weight != 0 && !(s->weight > 1e-100 && s->weight < 1e100))
        return error_input(s->error, "--weights: they add up to %g; rescale them to be nearer 1",
                           s->weight);
    if (!(s->weight > 0))
        return error_input(s->error,
                           "no agent has a row to fit; check the data files and --missing");
    return true;
}

/* Of a row's loss, early in a run. */
static double typical_curvature(const struct survey *s)
{
    const Dg__Schema *schema = s->plan->problem->schema;
    if (s->loss->counts)
        return s->mean[schema->width];
    return schema_outputs(schema) > 1 ? 1 / (double)schema_outputs(schema)
                                      : s->loss->most_curvature;
}

/* Standard coordinates give every unknown the same curvature at the start, the penalty's included.
 */
static bool choose_coordinates(struct survey *s)
{
    Dg__Problem *problem = s->plan->problem;
    const size_t width = problem->schema->width;
    const bool classifies = loss_classifies(s->loss);
    if (s->loss->counts && !(s->mean[width] > 0))
        return error_input(s->error,
                           "the target '%s' is 0 in every row, so no finite poisson "
                           "model fits it; choose another --target",
                           problem->schema->target->name);
    problem->share = s->cluster->count / s->weight;
    problem->l2 = !isnan(s->options->l2) ? s->options->l2 : classifies ? 1 / s->weight : 0;
    problem->n_centre = problem->n_scale = width;
    problem->centre = ARENA_NEW(s->arena, double, width);
    problem->scale = ARENA_NEW(s->arena, double, width);
    for (size_t j = 0; j <= width; j++) {
        if (!isfinite(s->variance[j] + s->mean[j] * s->mean[j]))
            return error_input(
                s->error, "%s: its values are too large to square; divide it by a power of ten",
                j < width ? schema_feature_names(problem->schema, s->arena)[j] : "the target");
    }
    for (size_t j = 0; j < width; j++) {
        problem->centre[j] = problem->intercept ? s->mean[j] : 0;
        const double offset = s->mean[j] - problem->centre[j];
        const double square = s->variance[j] + offset * offset + problem->l2 / typical_curvature(s);
        problem->scale[j] = isnormal(square) ? sqrt(square) : 1;
    }

    s->plan->metric = MESSAGE(s->arena, metric);
    const double spread = s->variance[width] > 0 ? sqrt(s->variance[width]) : fabs(s->mean[width]);
    s->plan->metric->unit = classifies || s->loss->counts || !isnormal(spread) ? 1 : spread;
    return true;
}

static void warn_of_flat_directions(struct survey *s, size_t size)
{
    const char *names = metric_name_flat(s->plan->metric, s->plan->problem->schema, size, s->arena);
    if (names != NULL && s->plan->problem->l1 == 0)
        notes_add(s->warnings,
                  "constant or collinear columns (%s): many sets of weights give these same "
                  "predictions; add --l2 or use --exclude to make them unique",
                  names);
}

/* Without a Hessian, the top of the spectrum is the members' mean and the bottom is the penalty's.
 */
static void bound_wide_curvature(struct survey *s, const struct pooled *pooled)
{
    const Dg__Problem *problem = s->plan->problem;
    Dg__Metric *metric = s->plan->metric;
    for (uint32_t i = 0; i < s->cluster->count; i++)
        metric->most_curvature += pooled->parts[i]->smoothness / s->cluster->count;
    if (!(metric->most_curvature > 0))
        metric->most_curvature = 1;
    double least = metric->most_curvature;
    for (size_t j = 0; j < problem->n_scale; j++)
        least = fmin(least, problem->l2 / (problem->scale[j] * problem->scale[j]));
    metric->least_curvature = fmax(least, METRIC_WIDE_FLOOR * metric->most_curvature);
}

static void note_gradient_size(struct survey *s, const struct basis *basis,
                               const struct pooled *pooled)
{
    Dg__Metric *metric = s->plan->metric;
    for (uint32_t i = 0; i < s->cluster->count; i++) {
        Dg__Evaluation *part = pooled->parts[i];
        if (s->plan->file_units)
            basis_gradient_to_file(basis, part->gradient, part->gradient);
        metric->gradient_size =
            fmax(metric->gradient_size, vector_norm(part->gradient, part->n_gradient));
    }
    metric->gradient_size = fmax(metric->gradient_size, 1e-3 * metric->unit);
}

/* A result.json always has an intercept, which is 0 where none was fitted. */
static bool fit_given_model(struct survey *s, const char *option, const double *x, size_t *count,
                            const struct basis *basis)
{
    const size_t size = basis_dimension(basis);
    if (!basis->intercept && *count == size + basis->outputs &&
        vector_norm(x + size, basis->outputs) == 0)
        *count = size;
    if (*count == 0 || *count == size)
        return true;
    return error_input(s->error, "%s: %zu numbers do not fit this model; give its %zu weights%s",
                       option, *count, basis->features * basis->outputs,
                       basis->intercept ? " and then the intercept" : "");
}

/* From a start far away, large gradients are no sign of divergence. */
static bool measure_start(struct survey *s, const struct basis *basis)
{
    if (s->plan->n_start == 0)
        return true;
    Dg__Evaluate ask = DG__EVALUATE__INIT;
    ask.problem = s->plan->problem;
    ask.gradient = true;
    ask.n_x = s->plan->n_start;
    ask.x = ARENA_NEW(s->arena, double, ask.n_x);
    basis_model_from_file(basis, s->plan->start, ask.x);
    struct pooled pooled;
    if (!ask_evaluate(s->cluster, NULL, NULL, &ask, 1, &pooled, s->arena, s->error))
        return false;
    note_gradient_size(s, basis, &pooled);
    return isfinite(pooled.value + s->plan->metric->gradient_size) ||
           error_input(s->error, "--start: the objective overflows there; start nearer to 0");
}

static bool measure_curvature(struct survey *s, bool with_smoothness)
{
    struct problem problem;
    if (!problem_decode(&problem, s->plan->problem, s->error))
        return false;
    if (!fit_given_model(s, "--start", s->plan->start, &s->plan->n_start, &problem.basis) ||
        !fit_given_model(s, "--reference", s->plan->reference, &s->plan->n_reference,
                         &problem.basis) ||
        !measure_start(s, &problem.basis))
        return false;
    /* With no penalty, a method in the file's units would keep the start's sum over the classes. */
    if (problem.basis.zero_sum && problem_may_be_unbounded(&problem) && s->plan->n_start > 0) {
        s->plan->start = arena_copy(s->arena, s->plan->start, s->plan->n_start, sizeof(double));
        basis_centre_weights(&problem.basis, s->plan->start);
    }
    const size_t size = basis_dimension(&problem.basis);
    Dg__Evaluate ask = DG__EVALUATE__INIT;
    ask.problem = s->plan->problem;
    ask.gradient = true;
    ask.hessian = size <= OBJECTIVE_MAX_HESSIAN;
    ask.smoothness = with_smoothness || !ask.hessian;
    struct pooled pooled;
    if (!ask_evaluate(s->cluster, NULL, NULL, &ask, 1.0 / s->cluster->count, &pooled, s->arena,
                      s->error))
        return false;
    for (uint32_t i = 0; i < s->cluster->count; i++)
        s->plan->members[i]->smoothness = pooled.parts[i]->smoothness;
    note_gradient_size(s, &problem.basis, &pooled);
    if (!ask.hessian) {
        bound_wide_curvature(s, &pooled);
        return true;
    }
    if (!metric_set_hessian(s->plan->metric, pooled.hessian, size, s->arena, s->error))
        return false;
    warn_of_flat_directions(s, size);
    return true;
}

bool survey_data(struct cluster *cluster, const struct run_options *options, bool with_smoothness,
                 Dg__Plan *plan, struct notes *warnings, struct arena *arena, struct error *error)
{
    if (options->plugin != NULL)
        return survey_plugin(cluster, options, plan, arena, error);
    struct survey s = {.cluster = cluster,
                       .options = options,
                       .plan = plan,
                       .warnings = warnings,
                       .arena = arena,
                       .error = error};
    return agree_on_schema(&s) && count_rows(&s) && choose_coordinates(&s) &&
           measure_curvature(&s, with_smoothness);
}
