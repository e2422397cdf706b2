/* A barrier method for the semidefinite programme
 *
 *     minimise t subject to Z = [tI, W − 11ᵀ/n; (W − 11ᵀ/n)ᵀ, tI] ≻ 0.
 *
 * Rows of W sum to 1 by its diagonal. Columns do exactly when the weights form a circulation, so
 * the unknowns are flows around cycles, and no equality is left to enforce. */
#include "graph/fastest.h"

#include <math.h>

#include "base/memory.h"
#include "linalg/linalg.h"

enum {
    MAX_NEWTON_STEPS = 60,
    MAX_HALVINGS = 40
};

/* How far t may be above the optimum: the aim, and what will do if rounding ends the descent. */
static const double gap_wanted = 1e-9, gap_accepted = 1e-6;

struct term {
    uint32_t arc;
    double sign;
};

struct cycle {
    struct term *terms;
    size_t length;
};

struct barrier {
    const struct graph *graph;
    struct cycle *cycles;
    size_t cycle_count;     /* the unknowns are a flow for each cycle, then t */
    size_t order;           /* of Z */
    double *weights, bound; /* the current point; the bound is t */
    double *trial_weights;
    double *factor, *inverse, *square; /* Z's Cholesky factor, Z⁻¹ and Z⁻² */
    double *gradient, *hessian, *step;
    double *by_arc; /* scratch */
};

static void cycles_of_edges(struct barrier *barrier, struct arena *arena)
{
    const struct graph *graph = barrier->graph;
    for (uint32_t arc = 0; arc < graph->arc_count; arc++) {
        if (graph->reverse[arc] < arc)
            continue;
        const struct term both[] = {{arc, 1}, {graph->reverse[arc], 1}};
        barrier->cycles[barrier->cycle_count++] =
            (struct cycle){arena_copy(arena, both, 2, sizeof *both), 2};
    }
}

/* Each arc outside a breadth-first tree closes one cycle, and these span the circulations. */
static void cycles_of_tree(struct barrier *barrier, const uint32_t *depth, struct arena *arena)
{
    const struct graph *graph = barrier->graph;
    uint32_t *entry = ARENA_NEW(arena, uint32_t, graph->nodes);
    entry[0] = GRAPH_NONE;
    for (uint32_t arc = 0; arc < graph->arc_count; arc++)
        if (depth[graph->arcs[arc].head] == depth[graph->arcs[arc].tail] + 1)
            entry[graph->arcs[arc].head] = arc;

    for (uint32_t arc = 0; arc < graph->arc_count; arc++) {
        uint32_t tail = graph->arcs[arc].tail, head = graph->arcs[arc].head;
        if (entry[head] == arc)
            continue;
        struct cycle *cycle = &barrier->cycles[barrier->cycle_count++];
        cycle->terms = ARENA_NEW(arena, struct term, depth[tail] + depth[head] + 1);
        cycle->terms[cycle->length++] = (struct term){arc, 1};
        while (tail != head) {
            uint32_t *deeper = depth[tail] >= depth[head] ? &tail : &head;
            cycle->terms[cycle->length++] = (struct term){entry[*deeper], deeper == &tail ? 1 : -1};
            *deeper = graph->arcs[entry[*deeper]].tail;
        }
    }
}

static double cycle_sum(const struct cycle *cycle, const double *by_arc)
{
    double sum = 0;
    for (size_t k = 0; k < cycle->length; k++)
        sum += cycle->terms[k].sign * by_arc[cycle->terms[k].arc];
    return sum;
}

/* Factors Z at a point and returns log det Z, or −∞ if the point is infeasible. */
static double factor_at(struct barrier *barrier, const double *weights, double bound)
{
    const size_t n = barrier->graph->nodes, order = barrier->order;
    double *z = barrier->factor;
    vector_zero(z, order * order);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            z[i * order + n + j] = (i == j) - 1 / (double)n;
    for (uint32_t arc = 0; arc < barrier->graph->arc_count; arc++) {
        const struct arc ends = barrier->graph->arcs[arc];
        z[ends.head * order + n + ends.tail] += weights[arc];
        z[ends.head * order + n + ends.head] -= weights[arc];
    }
    for (size_t i = 0; i < order; i++) {
        z[i * order + i] = bound;
        for (size_t j = 0; j < i; j++)
            z[i * order + j] = z[j * order + i];
    }
    if (!cholesky_factor(z, order))
        return -INFINITY;
    double sum = 0;
    for (size_t i = 0; i < order; i++)
        sum += 2 * log(z[i * order + i]);
    return sum;
}

/* An arc's weight moves Z along uvᵀ + vuᵀ, where u = (e_head, 0) and v = (0, e_tail − e_head).
 * This is entry `row` of Sv. */
static double times_v(const struct barrier *barrier, const double *s, size_t row, struct arc ends)
{
    const double *right = s + row * barrier->order + barrier->graph->nodes;
    return right[ends.tail] - right[ends.head];
}

/* The second derivative of −log det Z by the weights of two arcs. */
static double curvature(const struct barrier *barrier, struct arc a, struct arc b)
{
    const double *s = barrier->inverse;
    const size_t n = barrier->graph->nodes;
    const double uu = s[a.head * barrier->order + b.head];
    const double vv = times_v(barrier, s, n + a.tail, b) - times_v(barrier, s, n + a.head, b);
    return 2 * (uu * vv + times_v(barrier, s, a.head, b) * times_v(barrier, s, b.head, a));
}

/* out[k] = the trace of S times Z's derivative by unknown k. */
static void traces(struct barrier *barrier, const double *s, double *out)
{
    const struct graph *graph = barrier->graph;
    for (uint32_t arc = 0; arc < graph->arc_count; arc++)
        barrier->by_arc[arc] = 2 * times_v(barrier, s, graph->arcs[arc].head, graph->arcs[arc]);
    for (size_t k = 0; k < barrier->cycle_count; k++)
        out[k] = cycle_sum(&barrier->cycles[k], barrier->by_arc);
    out[barrier->cycle_count] = 0;
    for (size_t i = 0; i < barrier->order; i++)
        out[barrier->cycle_count] += s[i * barrier->order + i];
}

/* Of pressure·t − log det Z, where Z was last factored. */
static void differentiate(struct barrier *barrier, double pressure)
{
    const struct graph *graph = barrier->graph;
    const size_t order = barrier->order, last = barrier->cycle_count, size = last + 1;
    vector_zero(barrier->inverse, order * order);
    for (size_t i = 0; i < order; i++) {
        barrier->inverse[i * order + i] = 1;
        cholesky_solve(barrier->factor, barrier->inverse + i * order, order);
    }
    matrix_product(barrier->inverse, barrier->inverse, barrier->square, order);

    traces(barrier, barrier->inverse, barrier->gradient);
    vector_scale(barrier->gradient, -1, size);
    barrier->gradient[last] += pressure;

    double *hessian = barrier->hessian;
    traces(barrier, barrier->square, hessian + last * size);
    for (size_t k = 0; k < last; k++) {
        const struct cycle *cycle = &barrier->cycles[k];
        vector_zero(barrier->by_arc, graph->arc_count);
        for (const struct term *term = cycle->terms; term < cycle->terms + cycle->length; term++)
            for (uint32_t arc = 0; arc < graph->arc_count; arc++)
                barrier->by_arc[arc] +=
                    term->sign * curvature(barrier, graph->arcs[term->arc], graph->arcs[arc]);
        for (size_t l = 0; l <= k; l++)
            hessian[k * size + l] = hessian[l * size + k] =
                cycle_sum(&barrier->cycles[l], barrier->by_arc);
        hessian[k * size + last] = hessian[last * size + k];
    }
}

/* Moves along the step, as far as pays. False if no length does. */
static bool search_line(struct barrier *barrier, double pressure, double log_det, double slope)
{
    const uint32_t arcs = barrier->graph->arc_count;
    for (int halvings = 0; halvings < MAX_HALVINGS; halvings++) {
        const double length = ldexp(1, -halvings);
        vector_copy(barrier->trial_weights, barrier->weights, arcs);
        for (size_t k = 0; k < barrier->cycle_count; k++) {
            const struct cycle *cycle = &barrier->cycles[k];
            for (size_t j = 0; j < cycle->length; j++)
                barrier->trial_weights[cycle->terms[j].arc] +=
                    length * cycle->terms[j].sign * barrier->step[k];
        }
        const double rise = length * barrier->step[barrier->cycle_count];
        const double trial = factor_at(barrier, barrier->trial_weights, barrier->bound + rise);
        if (pressure * rise - (trial - log_det) <= 0.1 * length * slope) {
            vector_copy(barrier->weights, barrier->trial_weights, arcs);
            barrier->bound += rise;
            return true;
        }
    }
    return false;
}

/* Newton's method. False if rounding stops it, which leaves a feasible point. */
static bool centre(struct barrier *barrier, double pressure)
{
    const size_t size = barrier->cycle_count + 1;
    for (int k = 0; k < MAX_NEWTON_STEPS; k++) {
        const double log_det = factor_at(barrier, barrier->weights, barrier->bound);
        differentiate(barrier, pressure);
        /* Where the optimum is not unique the Hessian tends to a singular one. */
        for (size_t i = 0; i < size; i++)
            barrier->hessian[i * size + i] *= 1 + 1e-13;
        if (!cholesky_factor(barrier->hessian, size))
            return false;
        for (size_t i = 0; i < size; i++)
            barrier->step[i] = -barrier->gradient[i];
        cholesky_solve(barrier->hessian, barrier->step, size);
        const double slope = vector_dot(barrier->gradient, barrier->step, size);
        if (-slope < 1e-3)
            return true;
        if (!search_line(barrier, pressure, log_det, slope))
            return false;
    }
    return false;
}

/* Follows the central path from W = I. Returns the duality gap that it reached. */
static double minimise(const struct graph *graph, const uint32_t *depth, double *weights,
                       struct arena *scratch)
{
    const size_t order = 2 * (size_t)graph->nodes, cells = order * order;
    struct barrier barrier = {
        .graph = graph,
        .cycles = ARENA_NEW(scratch, struct cycle, graph->arc_count),
        .order = order,
        .bound = 2,
        .trial_weights = ARENA_NEW(scratch, double, graph->arc_count),
        .factor = ARENA_NEW(scratch, double, cells),
        .inverse = ARENA_NEW(scratch, double, cells),
        .square = ARENA_NEW(scratch, double, cells),
        .by_arc = ARENA_NEW(scratch, double, graph->arc_count),
    };
    barrier.weights = weights;
    if (graph->directed)
        cycles_of_tree(&barrier, depth, scratch);
    else
        cycles_of_edges(&barrier, scratch);
    const size_t size = barrier.cycle_count + 1;
    barrier.gradient = ARENA_NEW(scratch, double, size);
    barrier.step = ARENA_NEW(scratch, double, size);
    barrier.hessian = arena_alloc(scratch, size * size, sizeof(double));

    double gap = 5;
    while (gap > gap_wanted && centre(&barrier, (double)order / (gap / 5)))
        gap /= 5;
    return gap;
}

static bool solve(const struct graph *graph, double *weights, struct arena *scratch,
                  struct error *error)
{
    const uint32_t links = graph->directed ? graph->arc_count : graph->arc_count / 2;
    if (graph->nodes > FASTEST_MAX_NODES || links > FASTEST_MAX_LINKS)
        return error_input(error,
                           "--mixing fastest: the graph has %u agents and %u links, and the "
                           "limits are %d and %d; use --mixing metropolis",
                           graph->nodes, links, FASTEST_MAX_NODES, FASTEST_MAX_LINKS);
    uint32_t *depth = ARENA_NEW(scratch, uint32_t, graph->nodes);
    for (int towards = 1; towards >= 0; towards--) {
        graph_hops(graph, NULL, 0, towards, depth);
        for (uint32_t node = 0; node < graph->nodes; node++)
            if (depth[node] == GRAPH_NONE)
                return error_input(error, "--mixing fastest: some agents cannot reach each other; "
                                          "add links until all can");
    }
    if (minimise(graph, depth, weights, scratch) > gap_accepted)
        return error_failed(error, "--mixing fastest: rounding stopped the search short of the "
                                   "best weights; use --mixing metropolis");
    return true;
}

double *fastest_weights(const struct graph *graph, struct arena *arena, struct error *error)
{
    double *weights = ARENA_NEW(arena, double, graph->arc_count);
    /* A complete graph averages in one round, which no interior point does exactly. */
    if (graph->arc_count == (uint64_t)graph->nodes * (graph->nodes - 1)) {
        for (uint32_t arc = 0; arc < graph->arc_count; arc++)
            weights[arc] = 1.0 / graph->nodes;
        return weights;
    }
    struct arena scratch = {0};
    const bool solved = solve(graph, weights, &scratch, error);
    arena_free(&scratch);
    return solved ? weights : NULL;
}
