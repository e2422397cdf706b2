#include "solver/tuning.h"

#include <math.h>

#include "graph/spectrum.h"

struct model {
    const struct spectrum *spectrum;
    double least_curvature, most_curvature;
    double most_momentum, most_inertia;
};

enum {
    DEGREE = 4
};

/* Schur and Cohn's test that c[0] + c[1]z + ... has no root of modulus `radius` or more. It works
 * in long double, since a large graph puts roots very near the unit circle. */
static bool roots_are_inside(long double complex *c, int degree, long double radius)
{
    long double power = 1;
    for (int k = 0; k <= degree; k++) {
        c[k] *= power;
        power *= radius;
    }
    for (; degree > 0; degree--) {
        const long double complex first = c[0], last = conjl(c[degree]);
        if (creall(first * conjl(first)) >= creall(last * conjl(last)))
            return false;
        long double complex reduced[DEGREE];
        for (int k = 0; k < degree; k++)
            reduced[k] = last * c[k + 1] - first * conjl(c[degree - 1 - k]);
        for (int k = 0; k < degree; k++)
            c[k] = reduced[k];
    }
    return true;
}

static bool mode_contracts(const struct tuning *t, long double complex l, long double a,
                           long double radius)
{
    const long double b = t->momentum, g = t->inertia;
    const long double complex x0 = l * b, x1 = -l * (1 + b), y0 = g, y1 = -(l + g);
    long double complex c[] = {x0 * y0, x0 * y1 + x1 * y0 + a * l * g,
                               x0 + x1 * y1 + y0 - a * l * (1 + g), x1 + y1 + a * l, 1};
    return roots_are_inside(c, DEGREE, radius);
}

/* Whether every mode shrinks by at least the share `gain` a round. */
static bool contracts(const struct model *model, const struct tuning *t, double gain)
{
    const long double radius = 1 - (long double)gain;
    const double curvatures[] = {model->least_curvature, model->most_curvature};
    for (size_t k = 0; k < 2; k++) { /* λ = 1, less the roots at 1 and γ */
        long double complex mean[] = {t->momentum,
                                      (long double)t->step * curvatures[k] - 1 - t->momentum, 1};
        if (!roots_are_inside(mean, 2, radius))
            return false;
    }
    for (size_t k = 2; k-- > 0;)
        for (size_t e = 0; e < model->spectrum->count; e++)
            if (!mode_contracts(t, model->spectrum->values[e], t->step * curvatures[k], radius))
                return false;
    return true;
}

/* Searches a grid for the greatest gain. */
static struct tuning search(const struct model *model, double gap)
{
    struct tuning best = {.step = gap * gap / 16, .gap = gap, .gain = 1e-9}, t = best;
    for (int g = 0; g <= (int)lround(model->most_inertia * 10); g++) {
        for (int m = 0; m <= (int)lround(model->most_momentum * 20); m++) {
            t.inertia = g / 10.0;
            t.momentum = m / 20.0;
            for (int k = 0; k < 100; k++) {
                t.step = k == 0 ? 1 : 0.85 * t.step;
                if (t.step <= best.gain * (1 - t.momentum) / 4) /* too short to do better */
                    break;
                while (best.gain < 0.9 && contracts(model, &t, 1.02 * best.gain)) {
                    t.gain = best.gain *
                             (best.gain < 0.4 && contracts(model, &t, 2 * best.gain) ? 2 : 1.02);
                    best = t;
                }
            }
        }
    }
    return best;
}

static double gap_of(const struct spectrum *spectrum)
{
    double largest = 0;
    for (size_t k = 0; k < spectrum->count; k++)
        largest = fmax(largest, cabs(spectrum->values[k]));
    return fmax(1 - largest, 1e-12);
}

struct tuning tuning_for_auto(const struct network *network, const Dg__Metric *metric,
                              double eagerness)
{
    struct network plain = *network;
    plain.eagerness = 1;
    struct spectrum spectrum;
    network_spectrum(&plain, &spectrum);
    /* Eigenvalues near -1 make neighbours trade places, which momentum amplifies. */
    if (eagerness == 0)
        eagerness = fmin(1, 1.34 / (1 - spectrum_least(&spectrum)));
    for (size_t k = 0; k < spectrum.count; k++)
        spectrum.values[k] = 1 - eagerness * (1 - spectrum.values[k]);

    const bool wide = metric->n_hessian == 0;
    const bool steady =
        !network->graph->directed && !network_varies(network) && network->mixing != MIXING_DEGREE;
    const struct model model = {
        .spectrum = &spectrum,
        .least_curvature =
            wide ? fmax(metric->least_curvature / metric->most_curvature, 1e-3) : 0.7,
        .most_curvature = 1.2,
        .most_momentum = wide     ? (steady ? 0.9 : 0.5)
                         : steady ? 0.6
                                  : 0,
        .most_inertia = steady ? 0.6 : 0,
    };
    struct tuning tuning = search(&model, gap_of(&spectrum));
    if (spectrum.count == 0 && !wide) /* Newton's method */
        tuning = (struct tuning){.step = 1, .gap = 1, .gain = 1};
    tuning.eagerness = eagerness;
    return tuning;
}

struct mixing_facts tuning_facts(const struct network *network)
{
    struct spectrum spectrum;
    network_spectrum(network, &spectrum);
    const struct model model = {.spectrum = &spectrum, .least_curvature = 1, .most_curvature = 1};
    const double gap = gap_of(&spectrum);
    double step = 1.5;
    while (step > gap * gap / 16 && !contracts(&model, &(struct tuning){.step = step}, 0))
        step *= 0.9;
    return (struct mixing_facts){
        .least_eigenvalue = spectrum_least(&spectrum),
        .gap = gap,
        .stable_step = step,
    };
}
