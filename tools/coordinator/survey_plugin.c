#include "coordinator/survey_plugin.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "coordinator/ask.h"
#include "coordinator/limits.h"
#include "coordinator/metric.h"
#include "linalg/linalg.h"
#include "plugin/diging/plugin.h"

static bool check_options(const struct run_options *options, struct error *error)
{
    const Dg__Selection none = DG__SELECTION__INIT;
    if (strchr(options->plugin, '/') != NULL)
        return error_input(error, "--plugin: a run cannot name a path on a host; give the NAME of "
                                  "a [plugin NAME] section in the hosts' configurations");
    if (options->loss != NULL || dg__selection__get_packed_size(&options->selection) !=
                                     dg__selection__get_packed_size(&none))
        return error_input(error, "--plugin: a plug-in is the whole objective and reads its own "
                                  "data; leave out --loss and the options that choose columns");
    return true;
}

static bool check_unknowns(const struct cluster *cluster, const struct answer *answers, uint32_t i,
                           const char *plugin, struct error *error)
{
    const Dg__Evaluation *first = answers[0].reply->evaluation, *own = answers[i].reply->evaluation;
    if (own->n_unknowns == 0 || own->n_unknowns > DIGING_PLUGIN_MAX_DIMENSION)
        return error_failed(error, "%s: it tells nothing of plug-in %s; upgrade digingd there",
                            cluster->names[i], plugin);
    if (own->n_unknowns != first->n_unknowns)
        return error_input(error,
                           "%s: plug-in %s has %zu unknowns there, but %zu at %s; give the hosts "
                           "the same plug-in and matching settings",
                           cluster->names[i], plugin, own->n_unknowns, first->n_unknowns,
                           cluster->names[0]);
    for (size_t j = 0; j < own->n_unknowns; j++)
        if (strcmp(own->unknowns[j], first->unknowns[j]) != 0)
            return error_input(error,
                               "%s: plug-in %s calls unknown %zu \"%.80s\" there, but \"%.80s\" at "
                               "%s; give the hosts the same plug-in and matching settings",
                               cluster->names[i], plugin, j + 1, own->unknowns[j],
                               first->unknowns[j], cluster->names[0]);
    return true;
}

/* The unknowns stand where features would, so that bounds and results can name them. */
static Dg__Schema *schema_of(const Dg__Evaluation *told, struct arena *arena)
{
    Dg__Schema *schema = MESSAGE(arena, schema);
    schema->target_kind = DG__TARGET_KIND__TARGET_NUMBER;
    schema->target = MESSAGE(arena, column);
    schema->n_features = schema->width = (uint32_t)told->n_unknowns;
    schema->features = ARENA_NEW(arena, Dg__Column *, schema->width);
    for (size_t j = 0; j < schema->width; j++) {
        schema->features[j] = MESSAGE(arena, column);
        schema->features[j]->name = told->unknowns[j];
    }
    return schema;
}

static bool agree_on_unknowns(struct cluster *cluster, Dg__Plan *plan, struct arena *arena,
                              struct error *error)
{
    Dg__Evaluate ask = DG__EVALUATE__INIT;
    ask.problem = plan->problem;
    const struct answer *answers =
        ask_some(cluster, NULL, ASK(evaluate, EVALUATE, &ask), ASK_DATA_MS, arena);
    if (!answers_require(cluster, NULL, answers, DG__REPLY__KIND_EVALUATION, error))
        return false;
    plan->members = ARENA_NEW(arena, Dg__Member *, cluster->count);
    plan->n_members = cluster->count;
    for (uint32_t i = 0; i < cluster->count; i++) {
        if (!check_unknowns(cluster, answers, i, plan->problem->plugin, error))
            return false;
        Dg__Member *member = plan->members[i] = MESSAGE(arena, member);
        member->name = arena_string(arena, cluster->names[i]);
        member->rows = 1;
        member->weight = 1;
        member->fingerprint = answers[i].reply->evaluation->fingerprint;
    }
    plan->problem->schema = schema_of(answers[0].reply->evaluation, arena);
    return true;
}

/* A result.json always has an intercept, which is 0 here. */
static bool fit_point(const char *option, const double *x, size_t *count,
                      const Dg__Problem *problem, struct error *error)
{
    const size_t size = problem->schema->width;
    if (*count == size + 1 && x[size] == 0)
        *count = size;
    return *count == 0 || *count == size ||
           error_input(error, "%s: %zu numbers do not fit plug-in %s; give its %zu unknowns",
                       option, *count, problem->plugin, size);
}

/* A direction that is flat at the start need not stay so, and must not be frozen. */
static void fill_missing_curvature(double *triangle, size_t size)
{
    double most = 0;
    for (size_t j = 0; j < size; j++)
        most = fmax(most, triangle[triangle_size(j + 1) - 1]);
    for (size_t j = 0; j < size; j++) {
        double *entry = &triangle[triangle_size(j + 1) - 1];
        *entry = !isnormal(most)                             ? 1
                 : *entry > DBL_EPSILON * DBL_EPSILON * most ? *entry * (1 + 1e-6)
                                                             : most;
    }
}

static bool measure_start(struct cluster *cluster, Dg__Plan *plan, struct arena *arena,
                          struct error *error)
{
    const size_t size = plan->problem->schema->width;
    Dg__Evaluate ask = DG__EVALUATE__INIT;
    ask.problem = plan->problem;
    ask.x = plan->start;
    ask.n_x = plan->n_start;
    ask.gradient = ask.hessian = ask.smoothness = true;
    struct pooled pooled;
    if (!ask_evaluate(cluster, NULL, NULL, &ask, 1.0 / cluster->count, &pooled, arena, error))
        return false;
    Dg__Metric *metric = plan->metric = MESSAGE(arena, metric);
    fill_missing_curvature(pooled.hessian, size);
    if (!metric_set_hessian(metric, pooled.hessian, size, arena, error))
        return false;
    /* Unknowns in very different units only look flat beside each other. */
    double *matrix = ARENA_NEW(arena, double, size *size);
    symmetric_unpack(pooled.hessian, matrix, size);
    if (cholesky_factor(matrix, size))
        metric->n_flat = 0;
    metric->unit = 1;
    metric->gradient_size = 1e-3 * metric->most_curvature;
    for (uint32_t i = 0; i < cluster->count; i++) {
        const Dg__Evaluation *part = pooled.parts[i];
        /* Measured at one point only, so it gets a margin; past that, the agents cut the step. */
        plan->members[i]->smoothness = 2 * fmax(part->smoothness, metric->most_curvature);
        metric->gradient_size = fmax(metric->gradient_size, vector_norm(part->gradient, size));
    }
    return true;
}

bool survey_plugin(struct cluster *cluster, const struct run_options *options, Dg__Plan *plan,
                   struct arena *arena, struct error *error)
{
    Dg__Problem *problem = plan->problem = MESSAGE(arena, problem);
    problem->plugin = arena_string(arena, options->plugin);
    problem->loss = arena_string(arena, "plugin");
    problem->share = 1;
    problem->l1 = options->l1;
    problem->l2 = isnan(options->l2) ? 0 : options->l2;
    return check_options(options, error) && agree_on_unknowns(cluster, plan, arena, error) &&
           limits_apply(options, problem, arena, error) &&
           fit_point("--start", plan->start, &plan->n_start, problem, error) &&
           fit_point("--reference", plan->reference, &plan->n_reference, problem, error) &&
           measure_start(cluster, plan, arena, error);
}
