/* DIGing-ATC, and Aug-DGM, which is the same with a step for each agent (D in place of αI):
 *     x(k+1) = W(k) (x(k) - D y(k))
 *     y(k+1) = W(k) (y(k) + ∇f(x(k+1)) - ∇f(x(k)))
 * The second line needs the first one's result, so a round is two exchanges. */
#include "linalg/linalg.h"
#include "solver/solver.h"

static double default_step(const struct mixing_facts *facts)
{
    return 0.5 * facts->stable_step;
}

static void begin(struct solver *s)
{
    solver_track_gradient(s);
    for (size_t j = 0; j < s->size; j++)
        s->state[j] = s->x[j] - s->step * s->y[j];
}

static void advance(struct solver *s)
{
    if (s->second_exchange) {
        begin(s);
        return;
    }
    vector_copy(s->x, s->mixed, s->size);
    solver_evaluate(s);
    solver_track_gradient(s);
}

const struct method method_diging_atc = {
    .name = "diging-atc",
    .graph = METHOD_DOUBLY_STOCHASTIC,
    .has_state = true,
    .mass_vectors = 1,
    .two_exchanges = true,
    .default_step = default_step,
    .begin = begin,
    .advance = advance,
};

const struct method method_aug_dgm = {
    .name = "aug-dgm",
    .graph = METHOD_DOUBLY_STOCHASTIC,
    .has_state = true,
    .mass_vectors = 1,
    .two_exchanges = true,
    .own_steps = true,
    .default_step = default_step,
    .begin = begin,
    .advance = advance,
};
