#include "plugin/differences.h"

#include <float.h>
#include <math.h>

#include "linalg/linalg.h"

#define FIRST_STEP 1e-4 /* of the unknown's size, or of 1 */
#define GOOD_ENOUGH 1e-8
#define DOUBT_MARGIN 10
#define RELATIVE_SLACK 1e-6

enum {
    MOST_STEPS = 14
};

/* Differences of `count` numbers: the value, or the gradient. */
struct probe {
    struct plugin *plugin;
    bool of_value;
    size_t count;
    double *x, *gradient, *latest, *previous;
    double *slope, doubt; /* the answer, and an estimate of its error */
    struct arena arena;
    struct error *error;
};

static struct probe probe_create(struct plugin *plugin, const double *x, bool of_value,
                                 struct error *error)
{
    const size_t size = plugin->dimension;
    struct probe p = {
        .plugin = plugin, .of_value = of_value, .count = of_value ? 1 : size, .error = error};
    p.x = arena_copy(&p.arena, x, size, sizeof *x);
    p.gradient = ARENA_NEW(&p.arena, double, size);
    p.latest = ARENA_NEW(&p.arena, double, size);
    p.previous = ARENA_NEW(&p.arena, double, size);
    p.slope = ARENA_NEW(&p.arena, double, size);
    return p;
}

static bool take_difference(struct probe *p, size_t j, double step, double *rounding)
{
    const double centre = p->x[j], ends[] = {centre - step, centre + step};
    const double width = ends[1] - ends[0];
    vector_copy(p->previous, p->latest, p->count);
    vector_zero(p->latest, p->count);
    *rounding = 0;
    for (int side = 0; side < 2; side++) {
        double value;
        p->x[j] = ends[side];
        if (!plugin_evaluate(p->plugin, p->x, &value, p->gradient, p->error))
            return false;
        const double *numbers = p->of_value ? &value : p->gradient;
        vector_add(p->latest, side == 0 ? -1 : 1, numbers, p->count);
        *rounding += 4 * DBL_EPSILON * vector_norm(numbers, p->count) / width;
    }
    p->x[j] = centre;
    vector_scale(p->latest, 1 / width, p->count);
    return true;
}

/* Nobody knows the scale on which f bends, so the step shrinks until rounding takes over. A step is
 * judged by the estimates on both sides of it, since two noisy ones can agree by chance. */
static bool differentiate(struct probe *p, size_t j)
{
    const double step = FIRST_STEP * fmax(fabs(p->x[j]), 1);
    double earlier = INFINITY, rounding;
    p->doubt = INFINITY;
    bool rising = true; /* so far, each step has reached across a bend and seen too little slope */
    for (int k = 0; k < MOST_STEPS; k++) {
        if (!take_difference(p, j, ldexp(step, -2 * k), &rounding))
            return false;
        if (k == 0)
            continue;
        const double change = vector_distance(p->latest, p->previous, p->count) + rounding;
        const double doubt = fmax(change, earlier), size = vector_norm(p->latest, p->count);
        rising &= size > 1.5 * vector_norm(p->previous, p->count);
        if (rising || doubt <= p->doubt) {
            p->doubt = doubt;
            vector_copy(p->slope, p->previous, p->count);
        }
        if (p->doubt <= GOOD_ENOUGH * size || (change > earlier && !rising))
            break;
        earlier = change;
    }
    return true;
}

bool differences_hessian(struct plugin *plugin, const double *x, double *hessian,
                         struct error *error)
{
    struct probe p = probe_create(plugin, x, false, error);
    bool ok = true;
    for (size_t j = 0; ok && j < p.count; j++) {
        ok = differentiate(&p, j);
        vector_copy(hessian + j * p.count, p.slope, p.count);
    }
    arena_free(&p.arena);
    return ok;
}

/* `given` has a row of p->count numbers for each unknown. */
static bool compare(struct probe *p, const double *given, struct mismatch *worst)
{
    *worst = (struct mismatch){0};
    for (size_t j = 0; j < p->plugin->dimension; j++, given += p->count) {
        if (!differentiate(p, j))
            return false;
        const double allowed =
            DOUBT_MARGIN * p->doubt + RELATIVE_SLACK * vector_norm(given, p->count) + DBL_MIN;
        for (size_t k = 0; k < p->count; k++) {
            const double excess = fabs(given[k] - p->slope[k]) / allowed;
            if (excess >= worst->excess)
                *worst = (struct mismatch){excess, j, k, given[k], p->slope[k]};
        }
    }
    return true;
}

bool differences_check_gradient(struct plugin *plugin, const double *x, struct mismatch *worst,
                                struct error *error)
{
    struct probe p = probe_create(plugin, x, true, error);
    double value, *given = ARENA_NEW(&p.arena, double, plugin->dimension);
    const bool ok = plugin_evaluate(plugin, x, &value, given, error) && compare(&p, given, worst);
    arena_free(&p.arena);
    return ok;
}

bool differences_check_hessian(struct plugin *plugin, const double *x, struct mismatch *worst,
                               struct error *error)
{
    struct probe p = probe_create(plugin, x, false, error);
    double *given = ARENA_NEW(&p.arena, double, p.count *p.count);
    const bool ok = plugin_hessian(plugin, x, given, error) && compare(&p, given, worst);
    arena_free(&p.arena);
    return ok;
}
