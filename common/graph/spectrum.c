#include "graph/spectrum.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/random.h"
#include "linalg/linalg.h"

enum {
    SAMPLED_ROUNDS = 64
};

static double *mean_shares(const struct network *network)
{
    uint64_t rounds = MAX(network->period, 1);
    if (network->link_probability < 1)
        rounds *= (SAMPLED_ROUNDS + rounds - 1) / rounds;
    double *shares = NEW(double, network->graph->arc_count);
    for (uint64_t round = 0; round < rounds; round++)
        for (uint32_t a = 0; a < network->graph->arc_count; a++)
            shares[a] += network_weights(network, a, round).push / (double)rounds;
    /* A rarely active arc may have escaped the sample, but it is there. */
    for (uint32_t a = 0; a < network->graph->arc_count && network->link_probability < 1; a++)
        if (shares[a] == 0 && network_ever_uses(network, a))
            shares[a] = network->link_probability / (2.0 * MAX(network->period, 1));
    return shares;
}

/* Mixing keeps the total, so vectors that sum to zero never meet the eigenvalue 1. */
static void remove_total(double *v, const bool *present, uint32_t nodes)
{
    double total = 0, count = 0;
    for (uint32_t i = 0; i < nodes; i++) {
        total += v[i];
        count += present[i];
    }
    for (uint32_t i = 0; i < nodes; i++)
        v[i] -= present[i] ? total / count : 0;
}

/* Arnoldi's method. Fills the Hessenberg matrix, SPECTRUM_MAX_VALUES wide, and returns its order.
 */
static size_t project(const struct graph *graph, const double *shares, double *hessenberg)
{
    const size_t n = graph->nodes, most = MIN(n, SPECTRUM_MAX_VALUES);
    double *basis = NEW(double, (most + 1) * n);
    bool *present = NEW(bool, n);
    struct random random = {1};
    for (uint32_t a = 0; a < graph->arc_count; a++)
        present[graph->arcs[a].tail] |= shares[a] != 0;
    for (size_t i = 0; i < n; i++)
        basis[i] = present[i] ? random_normal(&random) : 0;
    remove_total(basis, present, graph->nodes);

    size_t order = 0;
    for (double length = vector_norm(basis, n); order < most && length > 1e-8; order++) {
        double *current = basis + order * n, *next = current + n;
        if (order > 0)
            hessenberg[order * SPECTRUM_MAX_VALUES + order - 1] = length;
        vector_scale(current, 1 / length, n);
        vector_copy(next, current, n);
        for (uint32_t a = 0; a < graph->arc_count; a++) {
            const double moved = shares[a] * current[graph->arcs[a].tail];
            next[graph->arcs[a].tail] -= moved;
            next[graph->arcs[a].head] += moved;
        }
        for (int pass = 0; pass < 2; pass++) {
            for (size_t k = 0; k <= order; k++) {
                const double overlap = vector_dot(basis + k * n, next, n);
                hessenberg[k * SPECTRUM_MAX_VALUES + order] += overlap;
                vector_add(next, -overlap, basis + k * n, n);
            }
            remove_total(next, present, graph->nodes);
        }
        length = vector_norm(next, n);
    }
    free(basis);
    free(present);
    return order;
}

void network_spectrum(const struct network *network, struct spectrum *spectrum)
{
    double *shares = mean_shares(network);
    double *matrix = NEW(double, (size_t)SPECTRUM_MAX_VALUES *SPECTRUM_MAX_VALUES);
    const size_t order = project(network->graph, shares, matrix);
    for (size_t row = 0; row < order; row++)
        for (size_t column = 0; column < order; column++)
            matrix[row * order + column] = matrix[row * SPECTRUM_MAX_VALUES + column];

    double real[SPECTRUM_MAX_VALUES], imaginary[SPECTRUM_MAX_VALUES];
    const bool solved = order > 0 && general_eigenvalues(matrix, real, imaginary, order);
    const double nodes = network->graph->nodes;
    spectrum->count = order;
    for (size_t k = 0; k < order; k++) /* failing that, assume the mixing of a line */
        spectrum->values[k] = solved ? real[k] + I * imaginary[k] : 1 - 1 / (nodes * nodes);
    free(shares);
    free(matrix);
}

double spectrum_least(const struct spectrum *spectrum)
{
    double least = spectrum->count > 0 ? 1 : 0;
    for (size_t k = 0; k < spectrum->count; k++)
        least = fmin(least, creal(spectrum->values[k]));
    return least;
}
