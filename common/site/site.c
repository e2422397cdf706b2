#include "site/site.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "data/description.h"
#include "data/schema.h"
#include "linalg/linalg.h"
#include "objective/objective.h"
#include "site/plugin_answer.h"
#include "solver/plan.h"

struct site {
    struct table *table;
    struct test_data test;
    /* The last encoding, since a launch and its check ask for the same one many times. */
    const struct dataset *dataset;
    uint8_t *schema;
    size_t schema_bytes;
    struct plugins plugins;
};

struct site *site_create(struct table *table)
{
    struct site *site = NEW(struct site, 1);
    site->table = table_retain(table);
    return site;
}

void site_set_test_data(struct site *site, const struct test_data *test)
{
    test_data_release(&site->test);
    site->test = test_data_retain(test);
}

void site_set_plugins(struct site *site, const struct plugins *plugins)
{
    site->plugins = plugins_retain(plugins);
}

const struct plugins *site_plugins(const struct site *site)
{
    return &site->plugins;
}

static void forget_dataset(struct site *site)
{
    dataset_release(site->dataset);
    free(site->schema);
    site->dataset = NULL;
    site->schema = NULL;
}

void site_free(struct site *site)
{
    if (site == NULL)
        return;
    forget_dataset(site);
    test_data_release(&site->test);
    table_release(site->table);
    plugins_release(&site->plugins);
    free(site);
}

const struct dataset *site_dataset(struct site *site, const Dg__Schema *schema,
                                   uint64_t fingerprint, struct error *error)
{
    const size_t size = dg__schema__get_packed_size(schema);
    uint8_t *bytes = NEW(uint8_t, size);
    dg__schema__pack(schema, bytes);
    if (site->dataset != NULL && size == site->schema_bytes &&
        memcmp(bytes, site->schema, size) == 0) {
        free(bytes);
    } else {
        forget_dataset(site);
        site->schema = bytes;
        site->schema_bytes = size;
        site->dataset = dataset_encode(site->table, schema, error);
        if (site->dataset == NULL)
            return NULL;
    }
    if (fingerprint != 0 && fingerprint != site->dataset->fingerprint) {
        error_set(error, ERROR_FAILED,
                  "its data has changed since the run was launched; put the old file back, or "
                  "launch a new run");
        return NULL;
    }
    return dataset_retain(site->dataset);
}

static double *new_vector(size_t *count, size_t size, struct arena *arena)
{
    *count = size;
    return ARENA_NEW(arena, double, size);
}

static void evaluate_objective(struct objective *objective, size_t size, const Dg__Evaluate *ask,
                               Dg__Evaluation *out, struct arena *arena)
{
    const double *x = ask->n_x > 0 ? ask->x : ARENA_NEW(arena, double, size);
    const enum curvature kind = ask->exact ? CURVATURE_EXACT : CURVATURE_SAFE;
    if (ask->gradient) {
        out->gradient = new_vector(&out->n_gradient, size, arena);
        out->value = objective_gradient(objective, x, out->gradient);
    }
    if (ask->hessian) {
        double *hessian = NEW(double, size *size);
        objective_hessian(objective, x, kind, hessian);
        out->hessian = new_vector(&out->n_hessian, triangle_size(size), arena);
        symmetric_pack(hessian, out->hessian, size);
        free(hessian);
    }
    if (ask->n_direction > 0) {
        out->product = new_vector(&out->n_product, size, arena);
        objective_hessian_times(objective, x, kind, ask->direction, out->product);
    }
    if (ask->smoothness)
        objective_curvature_range(objective, &out->smoothness, &out->convexity);
}

static ProtobufCBinaryData find_lacking_classes(const struct problem *problem,
                                                const struct dataset *dataset, struct arena *arena)
{
    const size_t size = (problem_classes(problem) + 7) / 8;
    uint8_t *bits = memset(ARENA_NEW(arena, uint8_t, size + 1), 0xff, size);
    for (size_t i = 0; i < dataset->rows && size > 0; i++) {
        const size_t label = (size_t)dataset->targets[i];
        bits[label / 8] &= (uint8_t) ~(1U << label % 8);
    }
    return (ProtobufCBinaryData){size, bits};
}

static bool evaluate_rows(const struct problem *problem, const struct dataset *dataset,
                          const Dg__Evaluate *ask, Dg__Evaluation *out, struct arena *arena,
                          struct error *error)
{
    out->rows = dataset->rows;
    out->dropped = dataset->dropped;
    out->weight = dataset->weight;
    out->fingerprint = dataset->fingerprint;
    if (ask->moments) {
        out->mean = new_vector(&out->n_mean, dataset->width + 1, arena);
        out->variance = new_vector(&out->n_variance, dataset->width + 1, arena);
        dataset_moments(dataset, out->mean, out->variance);
        out->lacks = find_lacking_classes(problem, dataset, arena);
    }
    if (!ask->gradient && !ask->hessian && ask->n_direction == 0 && !ask->smoothness)
        return true;
    struct objective *objective = objective_create(problem, dataset, error);
    if (objective == NULL)
        return false;
    evaluate_objective(objective, basis_dimension(&problem->basis), ask, out, arena);
    objective_free(objective);
    return true;
}

static bool evaluate(struct site *site, const Dg__Evaluate *ask, Dg__Evaluation *out,
                     struct arena *arena, struct error *error)
{
    struct problem problem;
    if (ask->problem == NULL)
        return error_failed(error, "an evaluation names no problem");
    if (*ask->problem->plugin != '\0')
        return plugin_answer(&site->plugins, ask, out, arena, error);
    if (!problem_decode(&problem, ask->problem, error))
        return false;
    const size_t size = basis_dimension(&problem.basis);
    if (size > PLAN_MAX_SIZE)
        return error_input(error,
                           "the model has %zu unknowns, over the limit of %d; use fewer "
                           "features",
                           size, PLAN_MAX_SIZE);
    if ((ask->n_x != 0 && ask->n_x != size) ||
        (ask->n_direction != 0 && ask->n_direction != size) ||
        (ask->hessian && size > OBJECTIVE_MAX_HESSIAN))
        return error_failed(error, "an evaluation does not fit a model of %zu unknowns", size);

    const struct dataset *dataset =
        site_dataset(site, ask->problem->schema, ask->fingerprint, error);
    const bool ok = dataset != NULL && evaluate_rows(&problem, dataset, ask, out, arena, error);
    dataset_release(dataset);
    return ok;
}

void site_answer(struct site *site, const Dg__Request *request, Dg__Reply *reply,
                 struct arena *arena)
{
    struct error error;
    bool ok;
    if (request->kind_case == DG__REQUEST__KIND_PROFILE) {
        reply->kind_case = DG__REPLY__KIND_PROFILE;
        reply->profile = table_profile(site->table, request->profile, arena, &error);
        ok = reply->profile != NULL;
    } else if (request->kind_case == DG__REQUEST__KIND_SCORE) {
        reply->kind_case = DG__REPLY__KIND_SCORE_SUMS;
        reply->score_sums = test_data_score(&site->test, request->score, arena, &error);
        ok = reply->score_sums != NULL;
    } else if (request->kind_case == DG__REQUEST__KIND_DESCRIBE) {
        reply->kind_case = DG__REPLY__KIND_DESCRIPTION;
        reply->description = table_describe(site->table, request->describe, arena, &error);
        ok = reply->description != NULL;
    } else if (request->kind_case == DG__REQUEST__KIND_EVALUATE) {
        reply->kind_case = DG__REPLY__KIND_EVALUATION;
        reply->evaluation = MESSAGE(arena, evaluation);
        ok = evaluate(site, request->evaluate, reply->evaluation, arena, &error);
    } else {
        ok = error_failed(&error, "this version does not know the request; upgrade digingd");
    }
    if (!ok)
        reply_error(reply, &error, arena);
}

void reply_fault(Dg__Reply *reply, Dg__FaultKind kind, const char *message, struct arena *arena)
{
    reply->kind_case = DG__REPLY__KIND_FAULT;
    reply->fault = MESSAGE(arena, fault);
    reply->fault->kind = kind;
    reply->fault->message = arena_string(arena, message);
}

void reply_error(Dg__Reply *reply, const struct error *error, struct arena *arena)
{
    const bool input = error->kind == ERROR_INPUT;
    reply_fault(reply, input ? DG__FAULT_KIND__FAULT_INPUT : DG__FAULT_KIND__FAULT_FAILED,
                error->message, arena);
}

void reply_done(Dg__Reply *reply, struct arena *arena)
{
    reply->kind_case = DG__REPLY__KIND_DONE;
    reply->done = MESSAGE(arena, nothing);
}
