/* Push-DIGing, the paper's Algorithm 2:
 *     u(k+1) = C(k) (u(k) - α y(k))        v(k+1) = C(k) v(k)        x(k+1) = u(k+1) / v(k+1)
 *     y(k+1) = C(k) y(k) + ∇f(x(k+1)) - ∇f(x(k)) */
#include "linalg/linalg.h"
#include "solver/push_sum.h"

static double default_step(const struct mixing_facts *facts)
{
    return 0.35 * facts->stable_step;
}

static void offer(struct solver *s)
{
    solver_track_gradient(s);
    push_sum_offer(s, -s->step, s->y);
}

static void begin(struct solver *s)
{
    vector_copy(push_sum_base(s), s->x, s->size);
    offer(s);
}

static void advance(struct solver *s)
{
    push_sum_take(s);
    offer(s);
}

const struct method method_push_diging = {
    .name = "push-diging",
    .graph = METHOD_PUSH_SUM,
    .mass_vectors = 2,
    .default_step = default_step,
    .begin = begin,
    .advance = advance,
};
