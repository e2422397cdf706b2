#include "solver/solver.h"

#include <math.h>
#include <stdlib.h>

#include "linalg/linalg.h"
#include "solver/preconditioner.h"

#define LEAST_WEIGHT 0.1

static void allocate_vectors(struct solver *s)
{
    struct arena *arena = &s->arena;
    const size_t size = s->size;
    s->x = ARENA_NEW(arena, double, size);
    s->gradient = ARENA_NEW(arena, double, size);
    s->kept = ARENA_NEW(arena, double, 3 * size);
    s->drift = ARENA_NEW(arena, double, size);
    s->pending = ARENA_NEW(arena, double, size);
    s->scratch = ARENA_NEW(arena, double, 3 * size);
    s->state = ARENA_NEW(arena, double, size + s->shape.matrix_length);
    s->mixed = ARENA_NEW(arena, double, size + s->shape.matrix_length);
    s->mass = ARENA_NEW(arena, double, s->shape.mass_length);
    s->net = ARENA_NEW(arena, double, s->shape.mass_length);
    s->holding = ARENA_NEW(arena, bool, s->shape.slices);
    s->y = s->mass;
}

struct solver *solver_create(const struct plan *plan, uint32_t self, const struct dataset *dataset,
                             struct term *term, const double *x, struct error *error)
{
    struct solver *s = NEW(struct solver, 1);
    *s = (struct solver){.plan = plan,
                         .self = self,
                         .shape = shape_of(plan),
                         .size = plan->size,
                         .dataset = dataset,
                         .term = term};
    struct problem problem = plan->problem;
    if (plan->message->file_units)
        problem.basis.centre = problem.basis.scale = NULL;
    s->objective = term == NULL ? objective_create(&problem, dataset, error) : NULL;
    if (s->objective == NULL && term == NULL) {
        solver_free(s);
        return NULL;
    }
    allocate_vectors(s);
    if (x != NULL)
        basis_model_from_file(&problem.basis, x, s->x);
    guard_create(&s->guard, s->size, &s->arena);
    if (plan->penalty.present) {
        s->proximal = proximal_create(&plan->penalty, plan->gauge.hessian != NULL, &s->arena);
        s->proximal->diagonal = plan->message->metric->most_curvature;
    }
    if (plan->method->preconditioned)
        s->preconditioner = preconditioner_create(s);
    return s;
}

void solver_free(struct solver *s)
{
    if (s == NULL)
        return;
    objective_free(s->objective);
    term_free(s->term);
    dataset_release(s->dataset);
    arena_free(&s->arena);
    free(s);
}

void solver_evaluate(struct solver *s)
{
    s->value = s->term != NULL ? term_gradient(s->term, s->x, s->gradient)
                               : objective_gradient(s->objective, s->x, s->gradient);
}

void solver_track_gradient(struct solver *s)
{
    for (size_t j = 0; j < s->size; j++)
        s->y[j] = s->gradient[j] + s->net[j];
}

double solver_weight(const struct solver *s, size_t slice)
{
    return s->shape.weighted ? 1 + s->net[shape_weight_index(&s->shape, slice)] : 1;
}

/* A model, or a difference of two, from the method's coordinates. */
static const double *in_file_units(const struct solver *s, const double *v, double *buffer)
{
    if (s->plan->message->file_units)
        return v;
    basis_model_to_file(&s->plan->problem.basis, v, buffer);
    return buffer;
}

static const double *in_standard_units(const struct solver *s, const double *v, double *buffer)
{
    if (!s->plan->message->file_units)
        return v;
    basis_model_from_file(&s->plan->problem.basis, v, buffer);
    return buffer;
}

void solver_model_to_file(const struct solver *s, double *x)
{
    if (s->proximal != NULL) /* x is an average, but z has exact zeros */
        penalty_model_to_file(&s->plan->penalty, s->proximal->z, x);
    else if (in_file_units(s, s->x, x) != x)
        vector_copy(x, s->x, s->size);
}

/* The larger of the way still to go and the distance from the other agents. */
static double estimate_error(struct solver *s)
{
    const struct plan *plan = s->plan;
    if (!plan->method->preconditioned) {
        vector_copy(s->pending, s->y, s->size);
        if (plan->message->file_units)
            basis_gradient_from_file(&plan->problem.basis, s->pending, s->pending);
        gauge_newton_step(&plan->gauge, s->pending);
    }
    /* An agent whose weight has drained holds a small y, however far off it is. */
    if (s->y == s->mass)
        vector_scale(s->pending, 1 / fmin(solver_weight(s, 0), 1), s->size);
    const double *model = in_standard_units(s, s->x, s->scratch + s->size);
    const double *drift = in_standard_units(s, s->drift, s->scratch + 2 * s->size);
    return fmax(gauge_relative_error(&plan->gauge, model, s->pending, s->scratch),
                gauge_relative_error(&plan->gauge, model, drift, s->scratch) / s->tuning.gap);
}

static void take_reading(struct solver *s)
{
    const Dg__Plan *plan = s->plan->message;
    const double *y = s->y;
    if (!plan->file_units) {
        basis_gradient_to_file(&s->plan->problem.basis, s->y, s->scratch);
        y = s->scratch;
    }
    const double weight = s->term != NULL ? 1 : s->dataset->weight;
    s->reading.objective =
        s->value + s->plan->problem.share * weight * penalty_value(&s->plan->penalty, s->x);
    s->reading.gradient_norm = vector_norm(y, s->size);
    s->reading.disagreement = vector_norm(in_file_units(s, s->drift, s->scratch), s->size);
    if (plan->n_reference > 0)
        s->reading.distance =
            vector_distance(in_file_units(s, s->x, s->scratch), plan->reference, s->size);
    s->reading.residual = estimate_error(s);
}

static void watch_growth(struct solver *s)
{
    const Dg__Plan *plan = s->plan->message;
    const double gradient_norm = vector_norm(s->y, s->size);
    /* A step that the user chose gets more rope: the run ends if it is found too long. */
    const double limit = (plan->tuning->guarded ? 1e4 : 1e10) * plan->metric->gradient_size;
    if (!(gradient_norm <= limit) || !isfinite(s->value) || !vector_is_finite(s->x, s->size) ||
        (plan->tuning->guarded && !s->plan->method->inexact && !s->holding[0] && !s->cut_off &&
         guard_sees_cycle(&s->guard, s->x, gradient_norm, s->reading.residual < 1e-11)))
        s->alarm = SOLVER_UNSTABLE;
}

static void choose_tuning(struct solver *s, const struct network *network)
{
    const struct plan *plan = s->plan;
    const Dg__Tuning *given = plan->message->tuning;
    s->tuning = (struct tuning){.step = given->step,
                                .momentum = given->momentum,
                                .inertia = given->inertia,
                                .eagerness = given->eagerness,
                                .gap = given->gap};
    if (plan->method->preconditioned && network->usable != NULL)
        s->tuning = tuning_for_auto(network, plan->message->metric, given->eagerness);
    s->step = plan->method->own_steps ? plan->message->members[s->self]->step : s->tuning.step;
    s->step = ldexp(s->step, -(int)s->shrinks);
    s->tuning.momentum *= pow(0.7, s->shrinks);
    s->tuning.inertia *= pow(0.5, s->shrinks);
}

/* No later point is known to be sound at every agent, and the way back costs few rounds. */
static void go_back_to_start(struct solver *s)
{
    const Dg__Plan *plan = s->plan->message;
    vector_zero(s->x, s->size);
    vector_copy(s->x, plan->start, plan->n_start);
    if (!plan->file_units)
        basis_model_from_file(&s->plan->problem.basis, s->x, s->x);
}

static void choose_holding(struct solver *s)
{
    for (size_t slice = 0; slice < s->shape.slices; slice++)
        s->holding[slice] = !s->plan->message->lockstep && solver_weight(s, slice) < LEAST_WEIGHT;
}

static void offer_weights(struct solver *s)
{
    for (size_t slice = 0; slice < s->shape.slices && s->shape.weighted; slice++)
        s->mass[shape_weight_index(&s->shape, slice)] = solver_weight(s, slice);
}

void solver_begin_epoch(struct solver *s, const struct solver_epoch *epoch)
{
    const uint32_t members = epoch->members, shrinks = epoch->shrinks;
    const bool cut = shrinks != s->shrinks;
    if (cut || s->alarm == SOLVER_UNSTABLE)
        go_back_to_start(s);
    if (cut && s->preconditioner != NULL)
        preconditioner_reset(s);
    s->shrinks = shrinks;
    s->everyone = members == s->plan->message->n_members;
    s->alone = members == 1;
    s->alarm = SOLVER_FINE;
    s->round = 0;
    s->bereft = s->cut_off = false;
    s->penalty_weight = s->plan->problem.share * epoch->weight / members;
    choose_tuning(s, &epoch->network);
    guard_begin(&s->guard, s->x, s->tuning.gap, shrinks);

    vector_zero(s->net, s->shape.mass_length);
    vector_zero(s->drift, s->size);
    choose_holding(s);
    offer_weights(s);
    solver_evaluate(s);
    s->plan->method->begin(s);
    take_reading(s);
}

void solver_advance(struct solver *s, uint64_t round, bool second_exchange, bool with_reading)
{
    const struct method *method = s->plan->method;
    s->round = round;
    s->second_exchange = second_exchange;
    if (method->has_state && !second_exchange)
        for (size_t j = 0; j < s->size; j++)
            s->drift[j] = s->mixed[j] - s->state[j];
    choose_holding(s);
    method->advance(s);
    offer_weights(s);
    if (second_exchange == method->two_exchanges) {
        if (with_reading)
            take_reading(s);
        watch_growth(s);
    }
}

double solver_work(const struct solver *s, bool begins_epoch, uint64_t round)
{
    if (s->term != NULL)
        return TERM_COST;
    const double size = (double)s->size;
    const double per_round = objective_gradient_cost(s->objective) + 20 * size +
                             (s->plan->gauge.hessian != NULL ? size * size : 0);
    if (s->preconditioner == NULL)
        return per_round;
    if (begins_epoch) /* a Hessian, and the spectrum of what is left of the graph */
        return 20 * per_round + objective_hessian_cost(s->objective) + 1e4 * s->plan->graph->nodes;
    const double spared =
        preconditioner_spares_gradient(s, round) ? objective_gradient_cost(s->objective) : 0;
    return per_round - spared + preconditioner_work(s, round);
}
