#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "config/config.h"
#include "unit.h"

#define HEAD "[cluster]\nkey_file = k\n"
#define NODE_A "[node a]\naddress = a\n"
#define NODE_B "[node b]\naddress = b\n"

static struct config *parse(const char *text)
{
    struct error error;
    struct config *config = config_parse("etc/c.conf", text, strlen(text), &error);
    ck_assert_msg(config != NULL, "%s", error.message);
    return config;
}

static uint64_t digest(const char *text)
{
    struct config *config = parse(text);
    const uint64_t value = config_digest(config);
    config_free(config);
    return value;
}

START_TEST(reads_nodes_paths_and_links)
{
    struct config *config = parse("[node cleveland]\naddress = 127.0.0.1:7401\ndata = c.csv\n"
                                  "peers = budapest, Zurich\nheader = no\n"
                                  "[cluster]\nkey_file = /run/key\n"
                                  "[node budapest]\naddress = B.example\ndata = \"b 1.csv\"\n"
                                  "[node zurich]\naddress = [::1]:9\nlisten = 0.0.0.0\n"
                                  "sends_to = budapest\n");
    const struct config_node *nodes = config->nodes;
    ck_assert_uint_eq(config->count, 3);
    ck_assert_str_eq(config->key_file, "/run/key");
    ck_assert_uint_eq(config->datagram_bytes, 1232);
    ck_assert_str_eq(nodes[0].data, "etc/c.csv");
    ck_assert_str_eq(nodes[1].data, "etc/b 1.csv");
    ck_assert_ptr_null(nodes[2].data);
    ck_assert_int_eq(nodes[0].read_options.header, READ_NO);

    char text[ENDPOINT_TEXT_BYTES];
    ck_assert_str_eq(endpoint_format(&nodes[0].listen, text), "127.0.0.1:7401");
    ck_assert_str_eq(endpoint_format(&nodes[1].address, text), "b.example:7400");
    ck_assert_str_eq(endpoint_format(&nodes[1].listen, text), "*:7400");
    ck_assert_str_eq(endpoint_format(&nodes[2].listen, text), "0.0.0.0:9");

    const struct arc arcs[] = {{0, 1}, {0, 2}, {1, 0}, {2, 0}, {2, 1}};
    ck_assert_uint_eq(config->graph->arc_count, COUNT_OF(arcs));
    for (uint32_t i = 0; i < COUNT_OF(arcs); i++)
        ck_assert_uint_eq(graph_find(config->graph, arcs[i].tail, arcs[i].head), i);
    ck_assert_uint_eq(config_find(config, "ZURICH"), 2);
    ck_assert_uint_eq(config_find(config, "va"), GRAPH_NONE);
    config_free(config);
}
END_TEST

static const char *const spellings[] = {
    "\xef\xbb\xbf" HEAD NODE_A "peers = b\n" NODE_B,
    "[cluster]\r\nkey_file = k\r\n[node a]\r\naddress = a\r\npeers = b\r\n[node b]\r\naddress = b",
    "[cluster]\rkey_file = k\r[node a]\raddress = a\rpeers = b\r[node b]\raddress = b\r",
    HEAD "  [ Node   a ] # first\n  Address = a ; here\n\tPEERS = b, # there\n" NODE_B,
    HEAD NODE_A "sends-to = b\n# note\n; note\n" NODE_B "sends_to: a\npeers =\n",
    HEAD NODE_A "peers = b b\n" NODE_B "peers = a\n",
};

START_TEST(spelling_does_not_matter)
{
    ck_assert_uint_eq(digest(spellings[_i]), digest(HEAD NODE_A "peers = b\n" NODE_B));
}
END_TEST

START_TEST(reads_utf16)
{
    const bool big = (_i & 1) != 0;
    const bool marked = (_i & 2) != 0;
    const char latin1[] = HEAD "[node z\xfcrich]\r\naddress = z\r\n";
    unsigned char bytes[2 * sizeof latin1] = {big ? 0xfe : 0xff, big ? 0xff : 0xfe};
    for (size_t i = 0; latin1[i] != '\0'; i++)
        bytes[2 + 2 * i + big] = (unsigned char)latin1[i];
    const size_t skip = marked ? 0 : 2;
    struct error error;
    struct config *config = config_parse("c", bytes + skip, sizeof bytes - skip, &error);
    ck_assert_msg(config != NULL, "%s", error.message);
    ck_assert_str_eq(config->names[0], "z\xc3\xbcrich");
    config_free(config);
}
END_TEST

START_TEST(digest_covers_names_order_and_arcs_only)
{
    const uint64_t base = digest(HEAD NODE_A "peers = b\n" NODE_B);
    ck_assert_uint_ne(base, digest(HEAD NODE_B NODE_A "peers = b\n"));
    ck_assert_uint_ne(base, digest(HEAD NODE_A "sends_to = b\n" NODE_B));
    ck_assert_uint_ne(base, digest(HEAD NODE_A "peers = c\n[node c]\naddress = b\n"));
    ck_assert_uint_eq(base, digest(HEAD NODE_A "peers = b\n[node b]\naddress = c:1\ndata = d\n"));
}
END_TEST

static const struct {
    const char *text, *place, *words;
} mistakes[] = {
    {"", "c: ", "names no node"},
    {NODE_A, "c: ", "no key_file"},
    {"key_file = k\n", "c:1: ", "in no section"},
    {"[cluster\n", "c:1: ", "no ']'"},
    {"[cluster] key_file = k\n", "c:1: ", "its own line"},
    {"[cluster x]\n", "c:1: ", "takes no name"},
    {HEAD "[cluster]\n", "c:3: ", "on line 1"},
    {HEAD "datagram_bytes = 100\n", "c:3: ", "from 512 to 65000"},
    {HEAD "keyfile = k\n", "c:3: ", "did you mean 'key_file'"},
    {HEAD "header = no\n", "c:3: ", "belongs under [node NAME]"},
    {HEAD "[host a]\n", "c:3: ", "unknown section"},
    {HEAD "[node]\n", "c:3: ", "cannot name a node"},
    {HEAD "[node ../a]\n", "c:3: ", "cannot name a node"},
    {HEAD "[node a\033[2Jb]\n", "c:3: ", "'a?[2Jb'"},
    {HEAD "[node a]\n" NODE_B, "c:3: ", "has no address"},
    {HEAD "[node a]\nadress = a\n", "c:4: ", "did you mean 'address'"},
    {HEAD "[node a]\naddress =\n", "c:4: ", "has no value"},
    {HEAD "[node a]\naddress = 0.0.0.0\n", "c:4: ", "`listen`"},
    {HEAD "[node a]\naddress = [::]:7\n", "c:4: ", "`listen`"},
    {HEAD "[node a]\naddress = 7400\n", "c:4: ", "own name or address"},
    {HEAD "[node a]\naddress = a:65536\n", "c:4: ", "not a port"},
    {HEAD "[node a]\naddress = a:0\n", "c:4: ", "not a port"},
    {HEAD "[node a]\naddress = 10.0.0.256\n", "c:4: ", "not an address"},
    {HEAD "[node a]\naddress = [::1\n", "c:4: ", "not an address"},
    {HEAD "[node a]\naddress = udp://a\n", "c:4: ", "not an address"},
    {HEAD NODE_A "ADDRESS = b\n", "c:5: ", "on line 4"},
    {HEAD NODE_A "key_file = k\n", "c:5: ", "belongs under [cluster]"},
    {HEAD NODE_A "colour = red\n", "c:5: ", "this section takes"},
    {HEAD NODE_A "header = perhaps\n", "c:5: ", "yes or no"},
    {HEAD NODE_A "peers = a\n", "c:5: ", "names itself"},
    {HEAD NODE_A "peers = b,\n  c\n", "c:6: ", "on one line"},
    {HEAD NODE_A "peers = zurch\n[node zurich]\naddress = z\n", "c:5: ", "did you mean 'zurich'"},
    {HEAD NODE_A "[node A]\naddress = b\n", "c:5: ", "on line 3"},
    {HEAD NODE_A "[node b]\naddress = A:7400\n", "c:6: ", "node a, on line 4"},
    {HEAD "[node a]\naddress = ::1\n[node b]\naddress = [0::0:1]\n", "c:6: ", "on line 4"},
    {HEAD "[node a]\naddress = localhost\n[node b]\naddress = 127.0.0.1\n", "c:6: ", "on line 4"},
};

START_TEST(mistakes_are_placed_and_explained)
{
    struct error error;
    ck_assert_ptr_null(config_parse("c", mistakes[_i].text, strlen(mistakes[_i].text), &error));
    ck_assert_int_eq(error.kind, ERROR_INPUT);
    ck_assert_msg(strstr(error.message, mistakes[_i].place) == error.message &&
                      strstr(error.message, mistakes[_i].words) && strchr(error.message, ';'),
                  "%s", error.message);
}
END_TEST

START_TEST(refuses_what_is_no_text_file)
{
    struct error error;
    ck_assert_ptr_null(config_parse("c", HEAD "\0" NODE_A, sizeof(HEAD NODE_A), &error));
    ck_assert_ptr_nonnull(strstr(error.message, "not a text file"));
    ck_assert_ptr_null(config_load("/", &error));
    ck_assert_ptr_nonnull(strstr(error.message, "cannot be read"));
}
END_TEST

/* The hub's line and the names are both far past the lengths at which inih cuts by default. */
START_TEST(reads_a_star_of_ten_thousand)
{
    const unsigned count = 10000;
    char *text;
    size_t size;
    FILE *file = open_memstream(&text, &size);
    fputs(HEAD NODE_A "peers =", file);
    for (unsigned i = 1; i < count; i++)
        fprintf(file, " n%060u,", i);
    for (unsigned i = 1; i < count; i++)
        fprintf(file, "\n[node n%060u]\naddress = host:%u", i, i);
    fclose(file);
    struct config *config = parse(text);
    ck_assert_uint_eq(config->count, count);
    ck_assert_uint_eq(config->graph->out_start[1], count - 1);
    ck_assert_uint_eq(config_find(config, config->names[count - 1]), count - 1);
    config_free(config);
    free(text);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("config");
    TCase *cases = tcase_create("config");
    tcase_add_test(cases, reads_nodes_paths_and_links);
    tcase_add_loop_test(cases, spelling_does_not_matter, 0, COUNT_OF(spellings));
    tcase_add_loop_test(cases, reads_utf16, 0, 4);
    tcase_add_test(cases, digest_covers_names_order_and_arcs_only);
    tcase_add_loop_test(cases, mistakes_are_placed_and_explained, 0, COUNT_OF(mistakes));
    tcase_add_test(cases, refuses_what_is_no_text_file);
    tcase_add_test(cases, reads_a_star_of_ten_thousand);
    suite_add_tcase(suite, cases);
    return suite;
}
