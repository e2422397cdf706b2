/* The same text as a configuration, a key file, an edge list and a schedule. */
#include "config/config.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/memory.h"
#include "config/keys.h"
#include "fuzz.h"
#include "graph/schedule.h"
#include "graph/topology.h"

static const char *const names[] = {"a", "b", "c", "7"};

static void read_config(const uint8_t *bytes, size_t size)
{
    struct error error = {0};
    struct config *config = config_parse("etc/cluster.conf", bytes, size, &error);
    if (config == NULL) {
        fuzz_require_reason(&error);
        return;
    }
    REQUIRE(config->count > 0 && config->graph->nodes == config->count);
    for (uint32_t i = 0; i < config->count; i++) {
        char text[ENDPOINT_TEXT_BYTES];
        REQUIRE(config_find(config, config->names[i]) == i);
        REQUIRE(config_check_name(config->names[i], &error));
        REQUIRE(*endpoint_format(&config->nodes[i].address, text) != '\0');
        REQUIRE(*endpoint_format(&config->nodes[i].listen, text) != '\0');
    }
    config_digest(config);
    graph_require_connected(config->graph, NULL, config->names, &error);
    config_free(config);
}

static void read_keys(const uint8_t *bytes, size_t size)
{
    struct error error = {0};
    struct keyring keyring;
    if (keyring_parse(&keyring, "cluster.key", bytes, size, &error))
        REQUIRE(keyring.count >= 1 && keyring.count <= KEYRING_MAX_KEYS);
    else
        fuzz_require_reason(&error);
}

static void read_links(const char *path, struct arena *arena)
{
    struct error error = {0};
    struct graph *graph = topology_create(path, COUNT_OF(names), names, 1, &error);
    if (graph == NULL)
        fuzz_require_reason(&error);
    graph_free(graph);

    graph = topology_create("ring", COUNT_OF(names), names, 1, &error);
    struct network network = {.graph = graph, .eagerness = 1, .link_probability = 1};
    error = (struct error){0};
    if (schedule_read(&network, path, names, arena, &error)) {
        REQUIRE(network.period > 0 && network.period <= SCHEDULE_MAX_PERIOD);
        for (uint32_t arc = 0; arc < graph->arc_count; arc++)
            REQUIRE(network_weights(&network, arc, network.period - 1).pull <= 1);
    } else {
        fuzz_require_reason(&error);
    }
    graph_free(graph);
}

void fuzz_one(const uint8_t *bytes, size_t size, struct arena *arena)
{
    read_config(bytes, size);
    read_keys(bytes, size);
    const int file = memfd_create("links", 0);
    REQUIRE(file >= 0 && write(file, bytes, size) == (ssize_t)size);
    read_links(arena_printf(arena, "/proc/self/fd/%d", file), arena);
    close(file);
}

void fuzz_write_seeds(struct arena *arena)
{
    static const char *const texts[] = {
        ("[cluster]\nkey_file = k\ndatagram_bytes = 1400\n[node a]\naddress = 127.0.0.1:7401\n"
         "data = \"a 1.csv\"\npeers = b, c\nheader = no\npart = 1/2\n[node b] # two\n"
         "address = [::1]:9\nlisten = 0.0.0.0\nsends_to = c\n[node c]\naddress = c.example\n"),
        ("\xef\xbb\xbf[node a]\r\naddress: localhost\r\ndata = d\r\nformat = csv\r\n"
         "delimiter = tab\r\ndecimal = comma\r\nskip_lines = 2\r\nencoding = latin1\r\n"
         "text_columns = 1,x\r\nmatch_case = yes\r\n[cluster]\r\nkey_file = /k ; here\r\n"),
        "a b\nb -- c # both ways\nc -> 3\n3 -> 0\n",
        "round\na b\nc 3\nround 2\nb -- c\n3 a\n",
    };
    for (size_t k = 0; k < COUNT_OF(texts); k++) {
        seed_text(texts[k]);
        seed_end();
    }
    for (uint8_t k = 1; k <= 2; k++) {
        char line[KEY_TEXT_BYTES];
        seed_text(arena_printf(arena, "%s\n", key_format(&(struct key){{k, 9}}, line)));
    }
    seed_end();
}
