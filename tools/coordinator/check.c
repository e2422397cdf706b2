#include "coordinator/check.h"

#include <math.h>

#include "coordinator/ask.h"
#include "coordinator/metric.h"
#include "linalg/linalg.h"

enum {
    MOST_PRODUCTS = 300
};

struct checker {
    struct cluster *cluster;
    const struct plan *plan;
    const bool *members;
    uint64_t *fingerprints;
    bool everyone;
    double factor; /* from the sum of the members' f_i to their pooled objective */
    double *model; /* in standard coordinates */
    double *scratch;
    struct arena arena;
    struct error *error;
};

static Dg__Evaluate at_model(const struct checker *c)
{
    Dg__Evaluate ask = DG__EVALUATE__INIT;
    ask.problem = c->plan->message->problem;
    ask.x = c->model;
    ask.n_x = c->plan->size;
    ask.exact = true;
    return ask;
}

static bool evaluate(struct checker *c, const Dg__Evaluate *ask, struct pooled *pooled,
                     struct arena *arena)
{
    return ask_evaluate(c->cluster, c->members, c->fingerprints, ask, c->factor, pooled, arena,
                        c->error);
}

static double relative(const struct checker *c, const double *step)
{
    return gauge_relative_error(&c->plan->gauge, c->model, step, c->scratch);
}

/* The members that remain may have flat directions that the whole cluster did not. */
static bool members_metric(struct checker *c, Dg__Metric *metric)
{
    *metric = *c->plan->message->metric;
    if (c->everyone)
        return true;
    Dg__Evaluate ask = DG__EVALUATE__INIT;
    ask.problem = c->plan->message->problem;
    ask.hessian = true;
    struct pooled pooled;
    return evaluate(c, &ask, &pooled, &c->arena) &&
           metric_set_hessian(metric, pooled.hessian, c->plan->size, &c->arena, c->error);
}

static bool estimate_by_hessian(struct checker *c, const struct pooled *pooled, double *estimate)
{
    const size_t size = c->plan->size;
    const struct loss *loss = c->plan->problem.loss;
    Dg__Metric metric;
    if (!members_metric(c, &metric))
        return false;
    double *triangle = arena_copy(&c->arena, metric.hessian, metric.n_hessian, sizeof(double));
    if (!loss->quadratic) {
        /* A piecewise loss can be exactly flat around a solution that is not unique. */
        vector_scale(triangle, loss->exponential ? 1e-12 : 1e-8, metric.n_hessian);
        vector_add(triangle, 1, pooled->hessian, metric.n_hessian);
    }
    double *hessian = ARENA_NEW(&c->arena, double, size *size);
    symmetric_unpack(triangle, hessian, size);
    /* So little curvature that any slope along a direction taken for flat fails the check. */
    metric_fill_flat(&metric, 1e-6 * metric.most_curvature, hessian, size);
    *estimate = INFINITY;
    if (cholesky_factor(hessian, size)) {
        cholesky_solve(hessian, pooled->gradient, size);
        *estimate = relative(c, pooled->gradient);
    }
    return true;
}

static bool hessian_times(struct checker *c, double *direction, double *product)
{
    struct arena arena = {0};
    Dg__Evaluate ask = at_model(c);
    ask.direction = direction;
    ask.n_direction = c->plan->size;
    struct pooled pooled;
    const bool ok = evaluate(c, &ask, &pooled, &arena);
    if (ok)
        vector_copy(product, pooled.product, c->plan->size);
    arena_free(&arena);
    return ok;
}

/* Wide data: conjugate gradients, only until it is clear on which side of the tolerance the Newton
 * step lies. What is not yet solved for counts in full, at the least curvature there can be. */
static bool estimate_by_products(struct checker *c, double *rest, double *estimate)
{
    const size_t size = c->plan->size;
    const Dg__Metric *metric = c->plan->message->metric;
    const double tolerance = c->plan->message->tolerance;
    const bool guessed = metric->least_curvature <= METRIC_WIDE_FLOOR * metric->most_curvature;
    const double least = metric->least_curvature * (guessed ? 1e-2 : 1);
    double *step = ARENA_NEW(&c->arena, double, size),
           *product = ARENA_NEW(&c->arena, double, size);
    double *direction = arena_copy(&c->arena, rest, size, sizeof(double));
    for (int k = 0;; k++) {
        const double solved = relative(c, step), square = vector_dot(rest, rest, size);
        *estimate = solved + relative(c, rest) / least;
        if (*estimate <= tolerance || !(solved <= tolerance) || k == MOST_PRODUCTS)
            return true;
        if (!hessian_times(c, direction, product))
            return false;
        const double length = square / vector_dot(direction, product, size);
        if (!(length > 0 && isfinite(length)))
            return true;
        vector_add(step, length, direction, size);
        vector_add(rest, -length, product, size);
        vector_scale(direction, vector_dot(rest, rest, size) / square, size);
        vector_add(direction, 1, rest, size);
    }
}

static bool run_check(struct checker *c, struct check *check)
{
    const struct plan *plan = c->plan;
    const bool wide = plan->gauge.hessian == NULL;
    Dg__Evaluate ask = at_model(c);
    ask.gradient = true;
    ask.hessian = !wide && !plan->problem.loss->quadratic;
    struct pooled pooled;
    if (!evaluate(c, &ask, &pooled, &c->arena))
        return false;
    check->objective = pooled.value;
    basis_gradient_to_file(&plan->problem.basis, pooled.gradient, c->scratch);
    check->gradient_norm = vector_norm(c->scratch, plan->size);
    return wide ? estimate_by_products(c, pooled.gradient, &check->error_estimate)
                : estimate_by_hessian(c, &pooled, &check->error_estimate);
}

bool check_model(struct cluster *cluster, const struct plan *plan, const bool *members,
                 const double *x, struct check *check, struct error *error)
{
    struct checker c = {
        .cluster = cluster, .plan = plan, .members = members, .everyone = true, .error = error};
    c.fingerprints = ARENA_NEW(&c.arena, uint64_t, cluster->count);
    double weight = 0;
    for (uint32_t i = 0; i < cluster->count; i++) {
        c.fingerprints[i] = plan->message->members[i]->fingerprint;
        c.everyone &= members[i];
        weight += members[i] ? plan->message->members[i]->weight : 0;
    }
    c.factor = 1 / (plan->problem.share * weight);
    c.model = ARENA_NEW(&c.arena, double, plan->size);
    c.scratch = ARENA_NEW(&c.arena, double, plan->size);
    basis_model_from_file(&plan->problem.basis, x, c.model);
    const bool ok = run_check(&c, check);
    arena_free(&c.arena);
    return ok;
}
