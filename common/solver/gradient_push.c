/* Gradient-push (Nedić and Olshevsky), whose step has to vanish:
 *     w(k+1) = C(k) u(k)        v(k+1) = C(k) v(k)        x(k+1) = w(k+1) / v(k+1)
 *     u(k+1) = w(k+1) - α / √(k+1) · ∇f(x(k+1)) */
#include <math.h>

#include "linalg/linalg.h"
#include "solver/push_sum.h"

static double default_step(const struct mixing_facts *facts)
{
    (void)facts;
    return 1;
}

static void begin(struct solver *s)
{
    s->y = s->gradient;
    vector_copy(push_sum_base(s), s->x, s->size);
    push_sum_offer(s, 0, s->gradient);
}

static void advance(struct solver *s)
{
    push_sum_take(s);
    push_sum_offer(s, -s->step / sqrt((double)s->round + 1), s->gradient);
}

const struct method method_gradient_push = {
    .name = "gradient-push",
    .graph = METHOD_PUSH_SUM,
    .mass_vectors = 1,
    .inexact = true,
    .default_step = default_step,
    .begin = begin,
    .advance = advance,
};
