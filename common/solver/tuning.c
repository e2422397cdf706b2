#include "solver/tuning.h"

#include <math.h>

#include "graph/spectrum.h"

struct model {
    const struct spectrum *spectrum;
    double least_curvature, most_curvature;
};

/* Schur and Cohn's test that c[0] + c[1]z + ... + c[degree]z^degree has no root outside the unit
 * circle. It works in long double, since a large graph puts roots very near it. */
static bool roots_are_inside(long double complex *c, int degree)
{
    for (; degree > 0; degree--) {
        const long double complex first = c[0], last = conjl(c[degree]);
        if (creall(first * conjl(first)) >= creall(last * conjl(last)))
            return false;
        long double complex reduced[3];
        for (int k = 0; k < degree; k++)
            reduced[k] = last * c[k + 1] - first * conjl(c[degree - 1 - k]);
        for (int k = 0; k < degree; k++)
            c[k] = reduced[k];
    }
    return true;
}

static bool contracts(const struct model *model, double step, double momentum, double gain)
{
    const long double r = 1 - (long double)gain, b = momentum;
    const double curvatures[] = {model->most_curvature, model->least_curvature};
    for (size_t k = 0; k < 2; k++) {
        const long double a = step * curvatures[k];
        long double complex mean[] = {b, (a - 1 - b) * r, r * r}; /* λ = 1, less the root at 1 */
        if (!roots_are_inside(mean, 2))
            return false;
        for (size_t e = 0; e < model->spectrum->count; e++) {
            const long double complex l = model->spectrum->values[e];
            long double complex c[] = {-l * l * b, l * (b + l * (1 + b) - a) * r,
                                       l * (a - 2 - b) * r * r, r * r * r};
            if (!roots_are_inside(c, 3))
                return false;
        }
    }
    return true;
}

/* Searches a grid for the greatest gain, 1 less the largest root. */
static struct tuning search(const struct model *model, double gap, double most_momentum)
{
    struct tuning best = {.step = gap * gap / 16, .gap = gap};
    double gain = 1e-9;
    for (int m = 0; m <= (int)lround(most_momentum * 20); m++) {
        for (int k = 0; k < 100; k++) {
            const double step = pow(0.85, k), momentum = m / 20.0;
            while (gain < 0.9 && contracts(model, step, momentum, 1.02 * gain)) {
                gain *= gain < 0.4 && contracts(model, step, momentum, 2 * gain) ? 2 : 1.02;
                best.step = step;
                best.momentum = momentum;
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
    const struct model model = {
        .spectrum = &spectrum,
        .least_curvature =
            wide ? fmax(metric->least_curvature / metric->most_curvature, 1e-3) : 0.7,
        .most_curvature = wide ? 1.2 : 1.5,
    };
    double most_momentum = wide ? 0.9 : 0.6;
    if (network->graph->directed || network_varies(network))
        most_momentum = wide ? 0.5 : 0;
    struct tuning tuning = search(&model, gap_of(&spectrum), most_momentum);
    if (spectrum.count == 0 && !wide) /* Newton's method */
        tuning = (struct tuning){.step = 1, .gap = 1};
    tuning.eagerness = eagerness;
    return tuning;
}

struct mixing_facts tuning_facts(const struct network *network)
{
    struct spectrum spectrum;
    network_spectrum(network, &spectrum);
    const struct model model = {&spectrum, 1, 1};
    const double gap = gap_of(&spectrum);
    double step = 1.5;
    while (step > gap * gap / 16 && !contracts(&model, step, 0, 0))
        step *= 0.9;
    return (struct mixing_facts){
        .least_eigenvalue = spectrum_least(&spectrum),
        .gap = gap,
        .stable_step = step,
    };
}
