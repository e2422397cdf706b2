/* DIGing with a preconditioner and momentum, and nothing to tune:
 *     x(k+1) = W(k) (x(k) - α_i M_i⁻¹ y(k) + β (x(k) - x(k-1)))
 *     y(k+1) = ∇f(x(k+1)) + net
 * Where the graph is slow, each link's flow of y has inertia γ: an agent hands out shares of
 * y(k) + γ y(k-1) + γ² y(k-2) + ..., which spreads y in about the square root of the time.
 * At a fixed point y is zero whatever M_i and α_i are, so they may differ between agents and be
 * out of date. On a directed graph x is averaged by the receiver's weights and y handed over by
 * the sender's, as in push-pull methods.
 *
 * With an l1 penalty or bounds, each agent also keeps a subgradient r_i of the penalty, y tracks
 * the mean of ∇f_i + r_i, and the step becomes a proximal one. y then still goes to zero, so the
 * ledger's totals stay bounded and mass in flight stays harmless. */
#include <math.h>

#include "linalg/linalg.h"
#include "solver/preconditioner.h"

enum {
    PROXIMAL_PASSES = 50
};

static double choose_step(struct solver *s)
{
    if (s->holding[0] || s->cut_off) /* on its own, an agent would only fit its own rows */
        return 0;
    /* An agent that holds a share v of the network's mass sees v times the mean gradient. */
    const double share = solver_weight(s, 0);
    /* At first y is the agent's own gradient, which says little until it has been mixed. */
    const double warmth = s->alone ? 1 : fmin(1, 2 * (double)(s->round + 1) * s->tuning.gap);
    double step = fmin(warmth * s->step / share, preconditioner_step_limit(s));

    /* Far from the solution, an exponential loss's curvature is no guide to a long step. */
    const struct gauge *gauge = &s->plan->gauge;
    if ((s->plan->problem.loss->exponential || s->term != NULL) && gauge->hessian != NULL) {
        /* A classifier's slopes are bounded, so its steps may grow with the model. */
        const double growth = s->plan->problem.loss->counts ? 0 : 0.5;
        const double reach = 2 + growth * gauge_prediction_change(gauge, s->x, s->scratch);
        step = fmin(step, s->step * reach / gauge_prediction_change(gauge, s->pending, s->scratch));
    }
    return step;
}

/* Moves the state, which holds x with its momentum, to the proximal point, and has r_i follow. */
static void step_proximally(struct solver *s, double step)
{
    double *subgradient = s->kept + s->size, *slope = s->scratch;
    for (size_t j = 0; j < s->size; j++)
        slope[j] = s->y[j] - subgradient[j];
    const struct proximal_task task = {slope, s->state, step, s->penalty_weight, PROXIMAL_PASSES};
    const bool solved = proximal_solve(s->proximal, &task);
    /* On one-way links, a subgradient that follows faster than the model moves will oscillate. */
    const double gain = s->plan->graph->directed ? fmin(0.75, s->step) : 0.75;
    for (size_t j = 0; j < s->size; j++) {
        const double change = gain * (s->proximal->subgradient[j] - subgradient[j]);
        subgradient[j] += change;
        s->y[j] += change;
        if (solved)
            s->pending[j] = (s->state[j] - s->proximal->z[j]) / step;
        s->state[j] = s->proximal->z[j];
    }
}

static void offer(struct solver *s)
{
    const struct gauge *gauge = &s->plan->gauge;
    double *previous = s->kept;
    solver_track_gradient(s);
    preconditioner_stand_in(s);
    if (s->proximal != NULL)
        vector_add(s->y, 1, s->kept + s->size, s->size);
    vector_copy(s->pending, s->y, s->size);
    preconditioner_apply(s, s->pending);
    const double step = choose_step(s);
    for (size_t j = 0; j < s->size; j++) {
        s->state[j] = s->x[j] + s->tuning.momentum * (s->x[j] - previous[j]);
        previous[j] = s->x[j];
    }
    if (s->proximal == NULL)
        vector_add(s->state, -step, s->pending, s->size);
    else if (step > 0)
        step_proximally(s, step);
    for (size_t j = 0; j < s->size && s->y != s->mass; j++)
        s->mass[j] = s->y[j] + s->tuning.inertia * s->mass[j];
    if (gauge->hessian == NULL) /* that M knows only the stiffest direction */
        vector_scale(s->pending, gauge->metric->most_curvature / gauge->metric->least_curvature,
                     s->size);
}

static void begin(struct solver *s)
{
    vector_copy(s->kept, s->x, s->size);
    vector_zero(s->kept + s->size, s->size);
    vector_zero(s->mass, s->size);
    s->y = s->tuning.inertia > 0 ? s->kept + 2 * s->size : s->mass;
    preconditioner_begin(s);
    offer(s);
}

static void advance(struct solver *s)
{
    vector_copy(s->x, s->mixed, s->size);
    if (preconditioner_spares_gradient(s, s->round))
        preconditioner_extrapolate_gradient(s, s->kept);
    else
        solver_evaluate(s);
    if (!s->cut_off)
        preconditioner_advance(s);
    offer(s);
}

const struct method method_auto = {
    .name = "auto",
    .graph = METHOD_ANY_GRAPH,
    .has_state = true,
    .mass_vectors = 1,
    .preconditioned = true,
    .begin = begin,
    .advance = advance,
};
