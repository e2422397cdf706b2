#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"
#include "graph/fastest.h"
#include "graph/topology.h"
#include "linalg/linalg.h"
#include "unit.h"

static struct arena arena;
static struct error error;

static void tear_down(void)
{
    arena_free(&arena);
}

/* ‖W − 11ᵀ/n‖₂, after checking W's columns and symmetry. Frees the graph. */
static double contraction(struct graph *graph)
{
    const size_t n = graph->nodes, cells = n * n;
    const double *weights = fastest_weights(graph, &arena, &error);
    ck_assert_msg(weights != NULL, "%s", error.message);
    double *w = ARENA_NEW(&arena, double, cells), *gram = ARENA_NEW(&arena, double, cells);
    for (size_t k = 0; k < cells; k++)
        w[k] = (k / n == k % n) - 1 / (double)n;
    for (uint32_t arc = 0; arc < graph->arc_count; arc++) {
        w[graph->arcs[arc].head * n + graph->arcs[arc].tail] += weights[arc];
        w[graph->arcs[arc].head * (n + 1)] -= weights[arc];
        ck_assert(graph->directed || weights[arc] == weights[graph->reverse[arc]]);
    }
    for (size_t j = 0; j < n; j++) {
        double sum = 0;
        for (size_t i = 0; i < n; i++)
            sum += w[i * n + j];
        ck_assert_double_eq_tol(sum, 0, 1e-14);
    }
    matrix_add_gram(gram, w, n, n);
    ck_assert(symmetric_eigen(gram, w, false, n));
    graph_free(graph);
    return sqrt(fmax(w[n - 1], 0));
}

static struct graph *named(const char *topology, uint32_t nodes)
{
    const char **names = ARENA_NEW(&arena, const char *, nodes);
    for (uint32_t i = 0; i < nodes; i++)
        names[i] = arena_printf(&arena, "node%u", i);
    return topology_create(topology, nodes, names, 1, &error);
}

static const uint32_t sizes[] = {3, 4, 7, 12, 33};

START_TEST(known_optima_are_reached)
{
    const uint32_t n = sizes[_i];
    const double angle = acos(-1) / n;
    /* One weight serves every edge of a ring or a star, and balances the Laplacian's extremes. */
    const double low = 1 - cos(2 * angle), high = 1 - cos((n - n % 2) * angle);
    ck_assert_double_eq_tol(contraction(named("ring", n)), (high - low) / (high + low), 1e-8);
    ck_assert_double_eq_tol(contraction(named("star", n)), (n - 1.0) / (n + 1), 1e-8);
    ck_assert_double_eq_tol(contraction(named("line", n)), cos(angle), 1e-8);
    ck_assert_double_eq_tol(contraction(named("directed-ring", n)), cos(angle), 1e-8);
    ck_assert_double_eq_tol(contraction(named("complete", n)), 0, 1e-14);
}

START_TEST(random_digraphs_are_solved)
{
    const uint32_t n = 5 + (uint32_t)_i;
    struct arc *arcs = ARENA_NEW(&arena, struct arc, 2 * (size_t)n);
    for (uint32_t i = 0; i < n; i++) {
        arcs[i] = (struct arc){i, (i + 1) % n};
        arcs[n + i] = (struct arc){hash_add(n, i) % n, hash_add(n, n + i) % n};
    }
    /* Further arcs can only improve on the ring. */
    ck_assert_double_le(contraction(graph_create(n, arcs, 2 * (size_t)n)),
                        cos(acos(-1) / n) + 1e-6);
}

START_TEST(one_and_two_agents_agree_at_once)
{
    ck_assert_double_eq(contraction(named("ring", 1)), 0);
    ck_assert_double_eq(contraction(named("ring", 2)), 0);
}

START_TEST(large_and_split_graphs_are_refused)
{
    struct graph *graph = named("ring", FASTEST_MAX_NODES + 1);
    ck_assert_ptr_null(fastest_weights(graph, &arena, &error));
    ck_assert_ptr_nonnull(strstr(error.message, "129 agents"));
    graph_free(graph);
    graph = graph_create(3, (struct arc[]){{0, 1}, {1, 2}}, 2);
    ck_assert_ptr_null(fastest_weights(graph, &arena, &error));
    ck_assert_ptr_nonnull(strstr(error.message, "cannot reach"));
    graph_free(graph);
}

Suite *unit_suite(void)
{
    Suite *suite = suite_create("fastest");
    TCase *tests = tcase_create("fastest");
    tcase_add_checked_fixture(tests, NULL, tear_down);
    tcase_add_loop_test(tests, known_optima_are_reached, 0, COUNT_OF(sizes));
    tcase_add_loop_test(tests, random_digraphs_are_solved, 0, 20);
    tcase_add_test(tests, one_and_two_agents_agree_at_once);
    tcase_add_test(tests, large_and_split_graphs_are_refused);
    suite_add_tcase(suite, tests);
    return suite;
}
