/* Distributed gradient descent, which stops short of the solution by an amount of order α:
 *     x(k+1) = W(k) x(k) - α ∇f(x(k)) */
#include "linalg/linalg.h"
#include "solver/solver.h"

/* A tenth of the longest stable step, since a shorter one ends nearer the solution. */
static double default_step(const struct mixing_facts *facts)
{
    return 0.1 * (1 + facts->least_eigenvalue);
}

static void begin(struct solver *s)
{
    s->y = s->gradient;
    vector_copy(s->state, s->x, s->size);
}

static void advance(struct solver *s)
{
    for (size_t j = 0; j < s->size; j++)
        s->x[j] = s->mixed[j] - s->step * s->gradient[j];
    solver_evaluate(s);
    begin(s);
}

const struct method method_dgd = {
    .name = "dgd",
    .graph = METHOD_DOUBLY_STOCHASTIC,
    .has_state = true,
    .inexact = true,
    .default_step = default_step,
    .begin = begin,
    .advance = advance,
};
