/* EXTRA (Shi, Ling, Wu and Yin), with x(1) = W x(0) - α ∇f(x(0)) and
 *     x(k+2) = (I + W) x(k+1) - (I + W)/2 x(k) - α (∇f(x(k+1)) - ∇f(x(k)))
 * Summed over k, that is
 *     x(k+1) = W x(k) - α ∇f(x(k)) + c(k)        c(k+1) = c(k) + (W x(k) - x(k)) / 2
 * It is exact because c sums to zero over the agents, which one lost message would undo. */
#include "linalg/linalg.h"
#include "solver/solver.h"

static double default_step(const struct mixing_facts *facts)
{
    return 0.7 * (1 + facts->least_eigenvalue);
}

static void offer(struct solver *s)
{
    const double *correction = s->kept;
    for (size_t j = 0; j < s->size; j++)
        s->y[j] = s->gradient[j] - correction[j] / s->step;
    vector_copy(s->state, s->x, s->size);
}

static void begin(struct solver *s)
{
    s->y = s->kept + s->size;
    vector_zero(s->kept, s->size);
    offer(s);
}

static void advance(struct solver *s)
{
    double *correction = s->kept;
    for (size_t j = 0; j < s->size; j++) {
        s->x[j] = s->mixed[j] - s->step * s->gradient[j] + correction[j];
        correction[j] += s->drift[j] / 2;
    }
    solver_evaluate(s);
    offer(s);
}

const struct method method_extra = {
    .name = "extra",
    .graph = METHOD_SYMMETRIC,
    .has_state = true,
    .needs_lockstep = true,
    .default_step = default_step,
    .begin = begin,
    .advance = advance,
};
