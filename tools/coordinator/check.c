#include "coordinator/check.h"

#include <math.h>

#include "coordinator/ask.h"
#include "coordinator/inference.h"
#include "coordinator/metric.h"
#include "linalg/linalg.h"
#include "solver/proximal.h"

enum {
    MOST_PRODUCTS = 300
};

struct checker {
    struct cluster *cluster;
    const struct plan *plan;
    const bool *members;
    uint64_t *fingerprints;
    bool everyone;
    double factor;   /* from the sum of the members' f_i to their pooled objective */
    double *model;   /* in standard coordinates */
    double *decided; /* the model without its flat directions; NULL if there are none */
    double *scratch;
    double weight;
    uint64_t rows;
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
    const struct gauge *gauge = &c->plan->gauge;
    const double error = gauge_relative_error(gauge, c->model, step, c->scratch);
    return c->decided == NULL
               ? error
               : fmax(error, gauge_relative_error(gauge, c->decided, step, c->scratch));
}

/* The model may be of any length in a direction that no row decides, and that must not excuse an
 * error in the others. */
static void set_flat_aside(struct checker *c, const Dg__Metric *metric)
{
    const size_t size = c->plan->size;
    if (metric->n_flat > 0)
        c->decided = arena_copy(&c->arena, c->model, size, sizeof(double));
    for (size_t at = 0; at < metric->n_flat; at += size) {
        const double *flat = metric->flat + at;
        vector_add(c->decided, -vector_dot(flat, c->model, size), flat, size);
    }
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

/* Spoils the Hessian, and leaves the step, which is to be subtracted, in `gradient`. */
static double newton_step_length(struct checker *c, double *hessian, double *gradient)
{
    const size_t size = c->plan->size;
    if (!c->plan->penalty.present) {
        if (!cholesky_factor(hessian, size))
            return INFINITY;
        cholesky_solve(hessian, gradient, size);
        return relative(c, gradient);
    }
    struct proximal *proximal = proximal_create(&c->plan->penalty, true, &c->arena);
    vector_copy(proximal->matrix, hessian, size * size);
    vector_copy(proximal->z, c->model, size);
    if (!proximal_solve(proximal, &(struct proximal_task){gradient, c->model, 1, 1, 100 + size}))
        return INFINITY;
    vector_copy(gradient, c->model, size);
    vector_add(gradient, -1, proximal->z, size);
    return relative(c, gradient);
}

static bool estimate_by_hessian(struct checker *c, const struct pooled *pooled, struct check *check)
{
    const size_t size = c->plan->size;
    const struct loss *loss = c->plan->problem.loss;
    Dg__Metric metric;
    if (!members_metric(c, &metric))
        return false;
    set_flat_aside(c, &metric);
    if (metric.n_flat > c->plan->message->metric->n_flat)
        check->undecided =
            metric_name_flat(&metric, c->plan->message->problem->schema, c->plan->size, &c->arena);
    if (inference_applies(c->plan)) {
        const struct fitted fitted = {loss->quadratic ? metric.hessian : pooled->hessian, &metric,
                                      pooled->value, c->weight, c->rows};
        check->inference = inference_make(c->plan, &fitted, &c->arena);
    }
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
    check->error_estimate = newton_step_length(c, hessian, pooled->gradient);
    return true;
}

/* An unknown that a bound or the l1 penalty holds fast may curve in any way. */
static double strict_step_length(struct checker *c, const double *triangle, const double *gradient,
                                 double *step)
{
    const size_t size = c->plan->size;
    double *hessian = ARENA_NEW(&c->arena, double, size *size);
    symmetric_unpack(triangle, hessian, size);
    for (size_t j = 0; j < size && c->plan->penalty.present; j++) {
        const struct interval slopes = penalty_slopes(&c->plan->penalty, 1, j, c->model[j]);
        if (!(slopes.low < -gradient[j] && -gradient[j] < slopes.high))
            continue;
        for (size_t k = 0; k < size; k++)
            hessian[j * size + k] = hessian[k * size + j] = 0;
        hessian[j * size + j] = c->plan->message->metric->most_curvature;
    }
    if (!cholesky_factor(arena_copy(&c->arena, hessian, size * size, sizeof(double)), size))
        return INFINITY;
    vector_copy(step, gradient, size);
    return newton_step_length(c, hessian, step);
}

/* A plug-in need not be convex, so its Hessian gets no help to be definite. It must also be so a
 * little past the Newton step, or an inflection would pass for a minimum. */
static bool estimate_strictly(struct checker *c, const struct pooled *pooled, double *estimate)
{
    const size_t size = c->plan->size;
    double *step = ARENA_NEW(&c->arena, double, size);
    *estimate = strict_step_length(c, pooled->hessian, pooled->gradient, step);
    if (!(*estimate <= c->plan->message->tolerance))
        return true;
    Dg__Evaluate ask = at_model(c);
    ask.hessian = true;
    ask.x = arena_copy(&c->arena, c->model, size, sizeof(double));
    vector_add(ask.x, -4, step, size);
    struct pooled beyond;
    if (!evaluate(c, &ask, &beyond, &c->arena))
        return false;
    *estimate = fmax(*estimate, strict_step_length(c, beyond.hessian, pooled->gradient, step));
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
    const double least = metric->least_curvature * (guessed ? 1e-3 : 1);
    double *step = ARENA_NEW(&c->arena, double, size),
           *product = ARENA_NEW(&c->arena, double, size);
    double *direction = arena_copy(&c->arena, rest, size, sizeof(double));
    bool *stays = ARENA_NEW(&c->arena, bool, size); /* at a kink of the penalty */
    for (size_t j = 0; j < size && c->plan->penalty.present; j++) {
        const struct interval slopes = penalty_slopes(&c->plan->penalty, 1, j, c->model[j]);
        stays[j] = slopes.low < slopes.high && rest[j] == 0;
    }
    for (int k = 0;; k++) {
        const double solved = relative(c, step), square = vector_dot(rest, rest, size);
        *estimate = solved + relative(c, rest) / least;
        if (*estimate <= tolerance || !(solved <= tolerance) || k == MOST_PRODUCTS)
            return true;
        if (!hessian_times(c, direction, product))
            return false;
        for (size_t j = 0; j < size; j++)
            product[j] = stays[j] ? 0 : product[j];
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
    check->objective = pooled.value + penalty_value(&plan->penalty, c->model);
    double *subgradient = arena_copy(&c->arena, pooled.gradient, plan->size, sizeof(double));
    penalty_complete_gradient(&plan->penalty, c->model, subgradient);
    basis_gradient_to_file(&plan->problem.basis, subgradient, c->scratch);
    check->gradient_norm = vector_norm(c->scratch, plan->size);
    if (plan->problem.plugin)
        return estimate_strictly(c, &pooled, &check->error_estimate);
    return wide ? estimate_by_products(c, subgradient, &check->error_estimate)
                : estimate_by_hessian(c, &pooled, check);
}

bool check_model(struct cluster *cluster, const struct plan *plan, const bool *members,
                 const double *x, struct check *check, struct arena *arena, struct error *error)
{
    struct checker c = {
        .cluster = cluster, .plan = plan, .members = members, .everyone = true, .error = error};
    c.fingerprints = ARENA_NEW(&c.arena, uint64_t, cluster->count);
    for (uint32_t i = 0; i < cluster->count; i++) {
        c.fingerprints[i] = plan->message->members[i]->fingerprint;
        c.everyone &= members[i];
        c.rows += members[i] ? plan->message->members[i]->rows : 0;
        c.weight += members[i] ? plan->message->members[i]->weight : 0;
    }
    c.factor = 1 / (plan->problem.share * c.weight);
    c.model = ARENA_NEW(&c.arena, double, plan->size);
    c.scratch = ARENA_NEW(&c.arena, double, plan->size);
    penalty_model_from_file(&plan->penalty, x, c.model);
    check->inference = NULL;
    check->undecided = NULL;
    const bool ok = run_check(&c, check);
    if (check->inference != NULL)
        check->inference = arena_clone(arena, check->inference);
    if (check->undecided != NULL)
        check->undecided = arena_string(arena, check->undecided);
    arena_free(&c.arena);
    return ok;
}
