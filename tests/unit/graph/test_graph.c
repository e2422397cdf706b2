#include <string.h>

#include "base/memory.h"
#include "graph/graph.h"
#include "unit.h"

static const char *const names[] = {"a", "b", "c", "d"};

START_TEST(repeats_and_loops_are_dropped)
{
    const struct arc arcs[] = {{2, 0}, {0, 1}, {1, 1}, {0, 1}, {1, 0}};
    struct graph *graph = graph_create(3, arcs, COUNT_OF(arcs));
    ck_assert_uint_eq(graph->arc_count, 3);
    ck_assert(graph->directed);
    ck_assert_uint_eq(graph_find(graph, 2, 0), 2);
    ck_assert_uint_eq(graph_find(graph, 0, 2), GRAPH_NONE);
    ck_assert_uint_eq(graph->reverse[0], 1);
    ck_assert_uint_eq(graph->reverse[2], GRAPH_NONE);
    ck_assert_uint_eq(graph->in_start[1], 2);
    graph_free(graph);
}

START_TEST(hops_follow_the_usable_arcs)
{
    const struct arc arcs[] = {{0, 1}, {1, 2}, {2, 3}, {3, 0}};
    struct graph *graph = graph_create(4, arcs, COUNT_OF(arcs));
    uint32_t hops[4];
    graph_hops(graph, NULL, 0, false, hops);
    ck_assert_mem_eq(hops, ((uint32_t[]){0, 1, 2, 3}), sizeof hops);
    graph_hops(graph, NULL, 0, true, hops);
    ck_assert_mem_eq(hops, ((uint32_t[]){0, 3, 2, 1}), sizeof hops);
    graph_hops(graph, (bool[]){true, false, true, true}, 0, false, hops);
    ck_assert_mem_eq(hops, ((uint32_t[]){0, 1, GRAPH_NONE, GRAPH_NONE}), sizeof hops);
    graph_free(graph);
}

START_TEST(a_one_way_bridge_does_not_connect)
{
    const struct arc arcs[] = {{0, 1}, {1, 0}, {2, 3}, {3, 2}, {1, 2}};
    struct graph *graph = graph_create(4, arcs, COUNT_OF(arcs));
    struct error error;
    ck_assert(!graph_require_connected(graph, NULL, names, &error));
    ck_assert_int_eq(error.kind, ERROR_INPUT);
    ck_assert_ptr_nonnull(strstr(error.message, "{a, b} and {c, d}"));
    graph_free(graph);
}

Suite *unit_suite(void)
{
    Suite *suite = suite_create("graph");
    TCase *tests = tcase_create("graph");
    tcase_add_test(tests, repeats_and_loops_are_dropped);
    tcase_add_test(tests, hops_follow_the_usable_arcs);
    tcase_add_test(tests, a_one_way_bridge_does_not_connect);
    suite_add_tcase(suite, tests);
    return suite;
}
