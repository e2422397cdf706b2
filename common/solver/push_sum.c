#include "solver/push_sum.h"

static size_t numerator_start(const struct solver *s)
{
    return (s->shape.mass_vectors - 1) * s->size;
}

void push_sum_offer(struct solver *s, double factor, const double *change)
{
    double *base = push_sum_base(s), *u = s->mass + numerator_start(s);
    const double *net = s->net + numerator_start(s);
    for (size_t slice = 0; slice < s->shape.slices; slice++) {
        const struct run_of_entries run = shape_state_run(&s->shape, slice);
        for (size_t j = run.first; j < run.first + run.length; j++) {
            base[j] += s->holding[slice] ? 0 : factor * change[j];
            u[j] = base[j] + net[j];
        }
    }
}

void push_sum_take(struct solver *s)
{
    const double *base = push_sum_base(s), *offered = s->mass + numerator_start(s);
    const double *net = s->net + numerator_start(s);
    for (size_t slice = 0; slice < s->shape.slices; slice++) {
        const struct run_of_entries run = shape_state_run(&s->shape, slice);
        const double v = solver_weight(s, slice);
        const double offered_v = s->mass[shape_weight_index(&s->shape, slice)];
        for (size_t j = run.first; j < run.first + run.length; j++) {
            s->x[j] = (base[j] + net[j]) / v;
            s->drift[j] = s->x[j] - offered[j] / offered_v;
        }
    }
    solver_evaluate(s);
}
