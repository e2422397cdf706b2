/* DIGing, the paper's Algorithm 1:
 *     x(k+1) = W(k) x(k) - α y(k)
 *     y(k+1) = W(k) y(k) + ∇f(x(k+1)) - ∇f(x(k))
 * The second line telescopes to y = ∇f(x) + net. */
#include "linalg/linalg.h"
#include "solver/solver.h"

/* With a fixed symmetric W the recursion is stable up to αL = (1 + λmin)² / 2. */
static double default_step(const struct mixing_facts *facts)
{
    const double room = 1 + facts->least_eigenvalue;
    return 0.35 * MIN(room * room, facts->stable_step);
}

static void begin(struct solver *s)
{
    solver_track_gradient(s);
    vector_copy(s->state, s->x, s->size);
}

static void advance(struct solver *s)
{
    for (size_t j = 0; j < s->size; j++)
        s->x[j] = s->mixed[j] - s->step * s->y[j];
    solver_evaluate(s);
    begin(s);
}

const struct method method_diging = {
    .name = "diging",
    .graph = METHOD_DOUBLY_STOCHASTIC,
    .has_state = true,
    .mass_vectors = 1,
    .default_step = default_step,
    .begin = begin,
    .advance = advance,
};
