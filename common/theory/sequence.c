#include "theory/sequence.h"

#include <math.h>

#include "base/arena.h"
#include "base/memory.h"
#include "linalg/linalg.h"

enum {
    LEAST_HORIZON = 1000,
    MOST_HORIZON = 1000000,
    TYPICAL_WINDOW = 10
};

/* In multiply-adds, or visits to an arc. */
static const double horizon_work = 2e9, most_matrix_work = 4e10, most_arc_work = 2e8;
/* The fastest weights are not found more exactly than this. */
static const double vanishing_weight = 1e-7;

static double window_work(const struct graph *graph, double window)
{
    const double n = graph->nodes;
    return n * (window * (graph->arc_count + n) + 2 * n * n);
}

/* The rounds in a sliding window, as a count for each arc. */
struct tally {
    const struct network *network;
    uint32_t *counts;
    bool *present, *inside;
};

static void tally_round(struct tally *tally, uint64_t round, bool entering)
{
    for (uint32_t arc = 0; arc < tally->network->graph->arc_count; arc++) {
        if (network_is_active(tally->network, arc, round))
            tally->counts[arc] = entering ? tally->counts[arc] + 1 : tally->counts[arc] - 1;
        tally->present[arc] = tally->counts[arc] > 0;
    }
}

static bool tally_connects(const struct tally *tally)
{
    const struct graph *graph = tally->network->graph;
    graph_component(graph, tally->present, 0, tally->inside);
    for (uint32_t node = 0; node < graph->nodes; node++)
        if (!tally->inside[node])
            return false;
    return true;
}

/* How many rounds it takes to connect the agents, from each start. NULL if too many. */
static uint32_t *rounds_needed(const struct network *network, uint64_t starts, struct arena *arena)
{
    const struct graph *graph = network->graph;
    struct tally tally = {network, ARENA_NEW(arena, uint32_t, graph->arc_count),
                          ARENA_NEW(arena, bool, graph->arc_count),
                          ARENA_NEW(arena, bool, graph->nodes)};
    uint32_t *needed = ARENA_NEW(arena, uint32_t, starts);
    for (uint64_t start = 0, end = 0; start < starts; start++) {
        while (end == start || !tally_connects(&tally)) {
            if (end - start == SEQUENCE_MAX_WINDOW)
                return NULL;
            tally_round(&tally, end++, true);
        }
        needed[start] = (uint32_t)(end - start);
        tally_round(&tally, start, false);
    }
    return needed;
}

static bool blocks_connect(const uint32_t *needed, uint64_t starts, bool periodic, uint32_t block)
{
    for (uint64_t t = 0; (periodic ? t : t * block) < starts; t++)
        if (needed[t * block % starts] > block)
            return false;
    return true;
}

static const char *measure_windows(const struct network *network, uint64_t starts,
                                   struct sequence *sequence, struct arena *arena)
{
    if ((double)starts * network->graph->arc_count > most_arc_work)
        return "the sequence has too many links and rounds to examine; use fewer of either";
    const uint32_t *needed = rounds_needed(network, starts, arena);
    if (needed == NULL)
        return "4096 rounds in a row do not connect the agents; raise --link-probability";
    for (uint64_t start = 0; start < starts; start++)
        sequence->window = MAX(sequence->window, needed[start]);
    sequence->block = 1;
    while (!blocks_connect(needed, starts, sequence->horizon == 0, sequence->block))
        sequence->block++;
    return NULL;
}

/* Fills in the arcs' weights and then the diagonal. Returns the least entry that is in use. */
static double load_round(const struct network *network, uint64_t round, double *entries)
{
    const struct graph *graph = network->graph;
    double *diagonal = entries + graph->arc_count, least = 1;
    for (uint32_t node = 0; node < graph->nodes; node++)
        diagonal[node] = 1;
    for (uint32_t arc = 0; arc < graph->arc_count; arc++) {
        entries[arc] = network_weights(network, arc, round).pull;
        diagonal[graph->arcs[arc].head] -= entries[arc];
        if (network_is_active(network, arc, round))
            least = fmin(least, entries[arc]);
    }
    for (uint32_t node = 0; node < graph->nodes; node++)
        least = fmin(least, diagonal[node]);
    return least;
}

/* out = W in */
static void mix(const struct graph *graph, const double *entries, const double *in, double *out)
{
    const size_t n = graph->nodes;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            out[i * n + j] = entries[graph->arc_count + i] * in[i * n + j];
    for (uint32_t arc = 0; arc < graph->arc_count; arc++)
        if (entries[arc] != 0)
            vector_add(out + graph->arcs[arc].head * n, entries[arc],
                       in + graph->arcs[arc].tail * n, n);
}

/* The greater of `floor` and the spectral norm of A, which is spoilt. */
static double norm_above(double floor, double *a, double *scratch, size_t n)
{
    /* The Frobenius norm is no smaller, and spares most windows their eigenvalues. */
    if (vector_norm(a, n * n) <= floor)
        return floor;
    vector_zero(scratch, n * n);
    matrix_add_gram(scratch, a, n, n);
    return symmetric_eigen(scratch, a, false, n) ? fmax(floor, sqrt(a[n - 1])) : INFINITY;
}

static const char *measure_matrices(const struct network *network, uint64_t starts,
                                    struct sequence *sequence, struct arena *arena)
{
    const struct graph *graph = network->graph;
    const size_t n = graph->nodes, cells = n * n, stride = graph->arc_count + n;
    const size_t window = sequence->window;
    if (network->mixing == MIXING_DEGREE)
        return graph->directed
                   ? "the graph is directed, and its weights are not doubly stochastic; on a "
                     "fixed graph, --mixing fastest gives ones that are"
                   : "out-degree weights are not doubly stochastic";
    if (n > SEQUENCE_MAX_MATRIX_NODES)
        return "δ is computed for at most 1024 agents";
    if ((double)starts * window_work(graph, (double)window) > most_matrix_work)
        return "δ would take too long to compute; use fewer agents, a shorter schedule or a "
               "smaller --max-rounds";

    double *recent = arena_alloc(arena, window * stride, sizeof(double));
    double *product = ARENA_NEW(arena, double, cells), *spare = ARENA_NEW(arena, double, cells);
    sequence->least_weight = 1;
    for (uint64_t start = 0, end = 0; start < starts; start++) {
        for (; end < start + window; end++)
            sequence->least_weight = fmin(sequence->least_weight,
                                          load_round(network, end, recent + end % window * stride));
        for (size_t k = 0; k < cells; k++)
            product[k] = -1 / (double)n;
        for (size_t i = 0; i < n; i++)
            product[i * n + i] += 1;
        for (uint64_t round = start; round < end; round++) {
            mix(graph, recent + round % window * stride, product, spare);
            vector_copy(product, spare, cells);
        }
        sequence->contraction = norm_above(sequence->contraction, product, spare, n);
    }
    return sequence->contraction < 1 - 1e-12 ? NULL : "δ is not measurably below 1";
}

struct sequence sequence_measure(const struct network *network, uint64_t rounds)
{
    const struct graph *graph = network->graph;
    struct sequence sequence = {.agents = graph->nodes,
                                .directed = graph->directed,
                                .fixed = !network_varies(network),
                                .lazy_metropolis = network->mixing == MIXING_LAZY_METROPOLIS};
    if (network->link_probability < 1) {
        const double affordable = horizon_work / window_work(graph, TYPICAL_WINDOW);
        sequence.horizon =
            MIN(MAX(rounds, 1), (uint64_t)fmin(fmax(affordable, LEAST_HORIZON), MOST_HORIZON));
    }
    const uint64_t starts = sequence.horizon > 0 ? sequence.horizon : MAX(network->period, 1);
    struct arena arena = {0};
    sequence.no_contraction = sequence.no_window =
        measure_windows(network, starts, &sequence, &arena);
    if (sequence.no_window == NULL)
        sequence.no_contraction = measure_matrices(network, starts, &sequence, &arena);
    arena_free(&arena);

    sequence.no_least_weight = sequence.no_contraction;
    if (sequence.no_contraction == NULL && sequence.least_weight < vanishing_weight)
        sequence.no_least_weight = "some weights are negative or zero; use --mixing metropolis";
    return sequence;
}
