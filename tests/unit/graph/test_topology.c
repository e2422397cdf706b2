#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/arena.h"
#include "base/memory.h"
#include "graph/topology.h"
#include "unit.h"

static struct arena arena;
static struct error error;

static void tear_down(void)
{
    arena_free(&arena);
}

static struct graph *create(const char *topology, uint32_t nodes, uint64_t seed)
{
    const char **names = ARENA_NEW(&arena, const char *, nodes);
    for (uint32_t i = 0; i < nodes; i++)
        names[i] = arena_printf(&arena, "site-%u", i);
    return topology_create(topology, nodes, names, seed, &error);
}

static struct graph *create_from_text(const char *text, uint32_t nodes)
{
    const int file = memfd_create("edges", 0);
    ck_assert_int_ge(dprintf(file, "%s", text), 0);
    struct graph *graph = create(arena_printf(&arena, "/proc/self/fd/%d", file), nodes, 0);
    close(file);
    return graph;
}

/* Lists the links as "0-1 1>2 ", and frees the graph. */
static const char *describe(struct graph *graph)
{
    ck_assert_msg(graph != NULL, "%s", error.message);
    const char *text = "";
    for (uint32_t a = 0; a < graph->arc_count; a++) {
        const struct arc arc = graph->arcs[a];
        const bool one_way = graph->reverse[a] == GRAPH_NONE;
        if (one_way || arc.tail < arc.head)
            text = arena_printf(&arena, "%s%u%c%u ", text, arc.tail, one_way ? '>' : '-', arc.head);
    }
    graph_free(graph);
    return text;
}

static const struct {
    const char *name;
    uint32_t nodes;
    const char *links;
} drawn[] = {
    {"ring", 4, "0-1 0-3 1-2 2-3 "},
    {"ring", 2, "0-1 "},
    {"line", 4, "0-1 1-2 2-3 "},
    {"star", 4, "0-1 0-2 0-3 "},
    {"complete", 4, "0-1 0-2 0-3 1-2 1-3 2-3 "},
    {"grid", 7, "0-1 0-3 1-2 1-4 2-5 3-4 3-6 4-5 "},
    {"tree", 6, "0-1 0-2 1-3 1-4 2-5 "},
    {"exponential", 6, "0-1 0-2 0-4 0-5 1-2 1-3 1-5 2-3 2-4 3-4 3-5 4-5 "},
    {"directed-ring", 3, "0>1 1>2 2>0 "},
    {"random", 1, ""},
};

START_TEST(families_match_drawings)
{
    ck_assert_str_eq(describe(create(drawn[_i].name, drawn[_i].nodes, 0)), drawn[_i].links);
}

START_TEST(every_listed_family_is_connected_at_every_size)
{
    char *rest, *list = arena_string(&arena, TOPOLOGY_NAMES);
    for (char *name = strtok_r(list, ", ", &rest); name; name = strtok_r(NULL, ", ", &rest)) {
        for (uint32_t nodes = 1; nodes <= 70; nodes++) {
            struct graph *graph = create(name, nodes, nodes);
            ck_assert_msg(graph != NULL, "%s of %u: %s", name, nodes, error.message);
            ck_assert(graph->directed == (strcmp(name, "directed-ring") == 0 && nodes > 2));
            graph_free(graph);
        }
    }
}

START_TEST(the_seed_decides_a_random_graph)
{
    const char *first = describe(create("random", 12, 5));
    ck_assert_str_eq(describe(create("random", 12, 5)), first);
    ck_assert_str_ne(describe(create("random", 12, 6)), first);
}

START_TEST(edge_lists_take_numbers_names_and_arrows)
{
    const char *text = "\xef\xbb\xbf# links\r\n0 1\r\n\r\n site-1--site-2 # two-way\n"
                       "site-2->3\n3 -> 4\n4,\t0\n1 0";
    ck_assert_str_eq(describe(create_from_text(text, 5)), "0-1 0-4 1-2 2>3 3>4 ");
}

static const struct {
    const char *text, *message;
} refused[] = {
    {"0 1\n1 4\n", ":2: there is no node \"4\""},
    {"0 zurich\n", ":1: there is no node \"zurich\""},
    {"0 -1\n", ":1: there is no node \"-1\""},
    {"0\n", ":1: this is not a link"},
    {"0 1 2\n", ":1: this is not a link"},
    {"0 <- 1\n", ":1: this is not a link"},
    {"0 1 ->\n", ":1: this is not a link"},
    {"-> 0 1\n", ":1: this is not a link"},
    {"\n\n2 site-2\n", ":3: site-2 is linked to itself"},
    {"0 1\n2 3\n", "{site-0, site-1} and {site-2, site-3}"},
    {"", "not connected"},
};

START_TEST(bad_edge_lists_are_refused)
{
    ck_assert_ptr_null(create_from_text(refused[_i].text, 4));
    ck_assert_int_eq(error.kind, ERROR_INPUT);
    ck_assert_msg(strstr(error.message, refused[_i].message) != NULL, "%s", error.message);
}

START_TEST(unknown_and_oversized_topologies_are_refused)
{
    ck_assert_ptr_null(create("rnig", 4, 0));
    ck_assert_ptr_nonnull(strstr(error.message, TOPOLOGY_NAMES));
    ck_assert_ptr_null(create("complete", GRAPH_MAX_NODES, 0));
    ck_assert_ptr_nonnull(strstr(error.message, "sparser"));
}

Suite *unit_suite(void)
{
    Suite *suite = suite_create("topology");
    TCase *tests = tcase_create("topology");
    tcase_add_checked_fixture(tests, NULL, tear_down);
    tcase_add_loop_test(tests, families_match_drawings, 0, COUNT_OF(drawn));
    tcase_add_test(tests, every_listed_family_is_connected_at_every_size);
    tcase_add_test(tests, the_seed_decides_a_random_graph);
    tcase_add_test(tests, edge_lists_take_numbers_names_and_arrows);
    tcase_add_loop_test(tests, bad_edge_lists_are_refused, 0, COUNT_OF(refused));
    tcase_add_test(tests, unknown_and_oversized_topologies_are_refused);
    suite_add_tcase(suite, tests);
    return suite;
}
