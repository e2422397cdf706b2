/* DEXTRA (Xi and Khan), also known as ExtraPush: EXTRA on the numerators of push-sum.
 *     u(k+1) = C u(k) - α ∇f(x(k)) + c(k)        c(k+1) = c(k) + (C u(k) - u(k)) / 2
 *     v(k+1) = C v(k)                            x(k+1) = u(k+1) / v(k+1) */
#include "linalg/linalg.h"
#include "solver/push_sum.h"

static double default_step(const struct mixing_facts *facts)
{
    return 0.5 * (1 + facts->least_eigenvalue);
}

static void offer(struct solver *s)
{
    const double *correction = s->kept + s->size;
    for (size_t j = 0; j < s->size; j++)
        s->y[j] = s->gradient[j] - correction[j] / s->step;
    push_sum_offer(s, 0, s->y);
}

static void begin(struct solver *s)
{
    s->y = s->kept + 2 * s->size;
    vector_copy(push_sum_base(s), s->x, s->size);
    vector_zero(s->kept + s->size, s->size);
    offer(s);
}

static void advance(struct solver *s)
{
    double *base = push_sum_base(s), *correction = s->kept + s->size;
    for (size_t j = 0; j < s->size; j++) {
        const double mixed = base[j] + s->net[j];
        base[j] += correction[j] - s->step * s->gradient[j];
        correction[j] += (mixed - s->mass[j]) / 2;
    }
    push_sum_take(s);
    offer(s);
}

const struct method method_dextra = {
    .name = "dextra",
    .graph = METHOD_PUSH_SUM,
    .mass_vectors = 1,
    .needs_lockstep = true,
    .fragile = true,
    .default_step = default_step,
    .begin = begin,
    .advance = advance,
};
