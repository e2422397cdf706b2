#include "solver/preconditioner.h"

#include <math.h>

#include "base/random.h"
#include "linalg/linalg.h"

#define OWN_SHARE 0.7 /* of a draft that the neighbours will average */

enum {
    FIRST_POWER_STEPS = 20,
    POWER_STEPS = 6,
    COSTLY_GRADIENT = 3000000, /* multiply-adds */
    RELEARN_CYCLES = 20,       /* to forget another model, or the rows of an agent that has left */
};

struct preconditioner {
    double *factor; /* of M */
    double *spare;
    double *own;      /* this agent's Hessian... */
    double *anchor;   /* ...at this model */
    double *probe;    /* the leading eigenvector of M⁻¹ own, kept from cycle to cycle */
    double stiffness; /* and its eigenvalue */
    double leeway;    /* the longest step, times the stiffness */
    bool stands_in;
    double *stand_in, *stand_in_at; /* for a silent neighbour's Hessian, and the model it left */
    uint64_t cycle_rounds, cycle;
    uint32_t cycles_due; /* whether or not the model moves */
};

/* The draft is a packed triangle behind the state. */
static double *draft_of(const struct solver *s)
{
    return s->state + s->size;
}

static bool is_wide(const struct solver *s)
{
    return s->plan->gauge.hessian == NULL;
}

struct preconditioner *preconditioner_create(struct solver *s)
{
    struct preconditioner *p = ARENA_NEW(&s->arena, struct preconditioner, 1);
    s->preconditioner = p;
    if (is_wide(s)) {
        p->stiffness = s->plan->message->members[s->self]->smoothness /
                       s->plan->message->metric->most_curvature;
        return p;
    }
    const size_t size = s->size;
    p->factor = ARENA_NEW(&s->arena, double, size *size);
    p->spare = ARENA_NEW(&s->arena, double, size *size);
    p->own = ARENA_NEW(&s->arena, double, size *size);
    p->anchor = ARENA_NEW(&s->arena, double, size);
    p->probe = ARENA_NEW(&s->arena, double, size);
    p->stand_in = ARENA_NEW(&s->arena, double, size *size);
    p->stand_in_at = ARENA_NEW(&s->arena, double, size);
    preconditioner_reset(s);
    return p;
}

static void share_with_proximal(struct solver *s)
{
    if (s->proximal == NULL)
        return;
    cholesky_expand(s->preconditioner->factor, s->proximal->matrix, s->size);
    proximal_forget_factor(s->proximal);
}

void preconditioner_reset(struct solver *s)
{
    if (is_wide(s))
        return;
    vector_copy(s->preconditioner->factor, s->plan->gauge.factor, s->size * s->size);
    vector_copy(draft_of(s), s->plan->message->metric->hessian, s->shape.matrix_length);
    share_with_proximal(s);
}

void preconditioner_apply(const struct solver *s, double *v)
{
    if (is_wide(s))
        vector_scale(v, 1 / s->plan->message->metric->most_curvature, s->size);
    else
        cholesky_solve(s->preconditioner->factor, v, s->size);
}

double preconditioner_step_limit(const struct solver *s)
{
    return s->preconditioner->leeway / fmax(s->preconditioner->stiffness, 1e-3);
}

static void measure_stiffness(struct solver *s, int steps)
{
    struct preconditioner *p = s->preconditioner;
    const size_t size = s->size;
    double *image = s->scratch, *next = s->scratch + size;
    /* A little noise lets a new direction take the lead. */
    struct random random = {p->cycle};
    for (size_t j = 0; j < size; j++)
        p->probe[j] += 0.1 * (random_fraction(&random) - 0.5) / sqrt((double)size);
    p->stiffness = 0;
    for (int step = 0; step < steps; step++) {
        matrix_times(p->own, p->probe, image, size);
        if (p->stands_in) {
            matrix_times(p->stand_in, p->probe, next, size);
            vector_add(image, 1, next, size);
        }
        vector_copy(next, image, size);
        cholesky_solve(p->factor, next, size);
        const double energy = vector_dot(p->probe, image, size), length = vector_norm(next, size);
        if (!(energy > 0 && length > 0 && isfinite(length)))
            return;
        p->stiffness = vector_dot(image, next, size) / energy;
        for (size_t j = 0; j < size; j++)
            p->probe[j] = next[j] / length;
    }
}

void preconditioner_stand_in(struct solver *s)
{
    struct preconditioner *p = s->preconditioner;
    const size_t size = s->size;
    if (is_wide(s))
        return;
    if (p->stands_in != s->bereft) {
        p->stands_in = s->bereft;
        if (p->stands_in) {
            cholesky_expand(p->factor, p->stand_in, size);
            /* Half, so that repeated outages do not add up. */
            vector_scale(p->stand_in, 0.5, size * size);
            vector_copy(p->stand_in_at, s->x, size);
        }
        measure_stiffness(s, POWER_STEPS);
    }
    if (!p->stands_in)
        return;
    double *move = s->scratch, *pull = s->scratch + size;
    vector_copy(move, s->x, size);
    vector_add(move, -1, p->stand_in_at, size);
    matrix_times(p->stand_in, move, pull, size);
    vector_add(s->y, 1, pull, size);
}

static void measure_own(struct solver *s)
{
    if (s->term != NULL)
        term_hessian(s->term, s->x, CURVATURE_SAFE, s->preconditioner->own);
    else
        objective_hessian(s->objective, s->x, CURVATURE_SAFE, s->preconditioner->own);
    vector_copy(s->preconditioner->anchor, s->x, s->size);
}

/* Factors the draft plus a multiple of the first Hessian into `spare`. */
static bool factor_draft(struct solver *s, double multiple)
{
    const Dg__Metric *metric = s->plan->message->metric;
    double *matrix = s->preconditioner->spare;
    symmetric_unpack(draft_of(s), matrix, s->size);
    metric_fill_flat(metric, s->plan->gauge.flat_curvature, matrix, s->size);
    vector_add(matrix, multiple, s->plan->gauge.hessian, s->size * s->size);
    return cholesky_factor(matrix, s->size);
}

static void adopt_draft(struct solver *s)
{
    struct preconditioner *p = s->preconditioner;
    /* A model that is far out on the wrong side has no curvature either, but it has a slope. */
    if (s->everyone && problem_may_be_unbounded(&s->plan->problem) &&
        vector_norm(s->y, s->size) < 1e-4 * s->plan->message->metric->gradient_size &&
        !factor_draft(s, -1e-8))
        s->alarm = SOLVER_UNBOUNDED;
    /* With neither a penalty nor all the rows, there may be flat directions that the launch did not
     * see. */
    if (!factor_draft(s, s->everyone || s->plan->problem.l2 > 0 ? 1e-10 : 1e-6))
        return;
    double *old = p->factor;
    p->factor = p->spare;
    p->spare = old;
    share_with_proximal(s);
}

static void blend_own_into_draft(struct solver *s, double share)
{
    const struct preconditioner *p = s->preconditioner;
    double *packed = p->spare;
    symmetric_pack(p->own, packed, s->size);
    if (!vector_is_finite(packed, s->shape.matrix_length))
        return;
    vector_scale(draft_of(s), 1 - share, s->shape.matrix_length);
    vector_add(draft_of(s), share, packed, s->shape.matrix_length);
    if (p->stands_in) {
        symmetric_pack(p->stand_in, packed, s->size);
        vector_add(draft_of(s), share, packed, s->shape.matrix_length);
    }
}

/* By that share of the distance at which the Hessian is due again. */
static bool has_moved(struct solver *s, double share)
{
    const struct problem *problem = &s->plan->problem;
    if (problem->loss->quadratic)
        return false;
    double *move = s->scratch + s->size;
    for (size_t j = 0; j < s->size; j++)
        move[j] = s->x[j] - s->preconditioner->anchor[j];
    if (problem->plugin) /* its curvature may change on any scale */
        return vector_norm(move, s->size) > share * 1e-7 * vector_norm(s->x, s->size);
    const double scale = problem->loss->exponential || loss_classifies(problem->loss)
                             ? 1
                             : fmin(problem->huber_delta, s->plan->message->metric->unit);
    return gauge_prediction_change(&s->plan->gauge, move, s->scratch) > share * 0.05 * scale;
}

static void turn_cycle(struct solver *s)
{
    struct preconditioner *p = s->preconditioner;
    if (has_moved(s, 1)) {
        measure_own(s);
        p->cycles_due = MAX(p->cycles_due, 2);
    }
    const bool drafted = s->offers_matrix;
    s->offers_matrix = p->cycles_due > 0;
    p->cycles_due -= s->offers_matrix;
    if (s->alone && s->offers_matrix)
        blend_own_into_draft(s, 0.9);
    if (drafted || (s->alone && s->offers_matrix))
        adopt_draft(s);
    if (!s->alone && s->offers_matrix)
        blend_own_into_draft(s, OWN_SHARE);
    if (drafted || s->offers_matrix)
        measure_stiffness(s, POWER_STEPS);
}

/* M is otherwise renewed only while the model moves. An agent that restarts near the solution, or
 * is started there, holds the Hessian at 0, under which the model would hardly move at all. */
static bool differs_from_launch(struct solver *s)
{
    vector_zero(s->preconditioner->anchor, s->size);
    return !s->everyone || has_moved(s, 1);
}

void preconditioner_begin(struct solver *s)
{
    struct preconditioner *p = s->preconditioner;
    p->leeway = 1.3 * pow(0.7, s->shrinks);
    if (is_wide(s))
        return;

    p->cycle_rounds = (uint64_t)fmin(1e9, ceil(1.0 / s->tuning.gap - 1e-9));
    p->cycle = 0;
    p->cycles_due = differs_from_launch(s) ? RELEARN_CYCLES : 0;
    if (p->cycles_due == 0) /* M may still lack the rows of an agent that has come back */
        preconditioner_reset(s);
    s->offers_matrix = p->stands_in = false;
    measure_own(s);
    measure_stiffness(s, FIRST_POWER_STEPS);
}

static bool cycle_ends(const struct preconditioner *p, uint64_t round)
{
    return p->cycle_rounds > 0 && (round + 1) / p->cycle_rounds > p->cycle;
}

/* Agents pass the distance in different cycles, and one that blends in its Hessian while the others
 * are idle forgets their rows. So a neighbour's draft calls this agent in too. The lesser distance
 * keeps the call from echoing for ever. */
static void join_cycle(struct solver *s)
{
    if (!has_moved(s, 0.1))
        return;
    measure_own(s);
    blend_own_into_draft(s, OWN_SHARE);
    s->offers_matrix = true;
    s->preconditioner->cycles_due = 1;
}

void preconditioner_advance(struct solver *s)
{
    struct preconditioner *p = s->preconditioner;
    if (s->heard_matrix)
        vector_copy(draft_of(s), s->mixed + s->size, s->shape.matrix_length);
    if (cycle_ends(p, s->round)) {
        p->cycle = (s->round + 1) / p->cycle_rounds;
        turn_cycle(s);
    } else if (s->heard_matrix && !s->offers_matrix) {
        join_cycle(s);
    }
}

bool preconditioner_spares_gradient(const struct solver *s, uint64_t round)
{
    if (s->objective == NULL) /* a plug-in's Hessian may be no more than a stand-in */
        return false;
    const double cost = objective_gradient_cost(s->objective), size = (double)s->size;
    if (is_wide(s) || cost < fmax(COSTLY_GRADIENT, 20 * size * size))
        return false;
    const uint64_t cycle = s->preconditioner->cycle_rounds;
    if (s->plan->problem.loss->quadratic) /* only rounding calls for a real one */
        return (round + 1) % MAX(cycle, (uint64_t)16) != 0;
    const uint64_t place = (round + 1) % cycle;
    return place != 0 && place != cycle / 2;
}

void preconditioner_extrapolate_gradient(struct solver *s, const double *previous)
{
    double *move = s->scratch, *change = s->scratch + s->size;
    for (size_t j = 0; j < s->size; j++)
        move[j] = s->x[j] - previous[j];
    matrix_times(s->preconditioner->own, move, change, s->size);
    s->value += vector_dot(s->gradient, move, s->size) + vector_dot(change, move, s->size) / 2;
    vector_add(s->gradient, 1, change, s->size);
}

double preconditioner_work(const struct solver *s, uint64_t round)
{
    const double size = (double)s->size;
    if (is_wide(s))
        return 0;
    const bool refreshes =
        (cycle_ends(s->preconditioner, round) || (s->heard_matrix && !s->offers_matrix)) &&
        (!s->plan->problem.loss->quadratic || !s->everyone);
    return 4 * size * size +
           (refreshes ? objective_hessian_cost(s->objective) + size * size * size : 0);
}
