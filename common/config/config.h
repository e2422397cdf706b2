/* The cluster's configuration file; docs/configuration.md describes it. */
#ifndef DIGING_CONFIG_CONFIG_H
#define DIGING_CONFIG_CONFIG_H

#include "base/arena.h"
#include "config/endpoint.h"
#include "data/table.h"
#include "graph/graph.h"
#include "plugin/instance.h"

enum {
    CONFIG_DEFAULT_PORT = 7400,
    CONFIG_DEFAULT_METRICS_PORT = 7480,
    CONFIG_DEFAULT_DATAGRAM_BYTES = 1232, /* a 1,280-byte path, less the IPv6 and UDP headers */
    CONFIG_MIN_DATAGRAM_BYTES = 512,
    CONFIG_MAX_DATAGRAM_BYTES = 65000,
    CONFIG_MAX_NAME = 63,
    CONFIG_MAX_FILE_BYTES = 64 << 20,
};

struct config_node {
    const char *name;
    struct endpoint address;
    /* What to bind: `listen` if given, else the address if it is numeric or `localhost`, else
     * every interface (an empty host). */
    struct endpoint listen;
    struct endpoint metrics; /* its own or the cluster's; the port is 0 if they are off */
    const char *data;        /* a path ready to open; NULL for a relay */
    const char *test_data;   /* likewise; NULL if it has none */
    struct read_options read_options;
    const char *plugin_argument, *plugin_data; /* either may be NULL */
    uint32_t line;                             /* of its heading */
};

struct config {
    const char *path;
    const char *key_file; /* a path ready to open */
    uint32_t datagram_bytes;
    struct endpoint metrics; /* for the nodes that do not say */
    uint32_t count;
    struct config_node *nodes; /* in the file's order */
    const char **names;        /* the same names, as a list */
    struct graph *graph;       /* not checked to be connected; see graph_require_connected() */
    const struct config_node **by_name;
    struct plugin_source plugins[PLUGINS_MAX];
    size_t plugin_count;
    struct arena arena;
};

/* Both fail with an ERROR_INPUT, and open neither the key nor any data. For config_parse(), `path`
 * names the text in messages and anchors its relative paths. */
struct config *config_load(const char *path, struct error *error);
struct config *config_parse(const char *path, const void *bytes, size_t size, struct error *error);
void config_free(struct config *config);

/* The node's number, or GRAPH_NONE. Letter case does not matter. */
uint32_t config_find(const struct config *config, const char *name);

/* Opens every plug-in with the node's settings. Release `plugins` even after a failure. */
bool config_open_plugins(const struct config *config, const struct config_node *node,
                         struct plugins *plugins, struct error *error);

/* Equal on hosts that agree on the names, their order and the arcs. */
uint64_t config_digest(const struct config *config);

/* Fails with an ERROR_INPUT that states the rule, unless a node may be called `name`. */
bool config_check_name(const char *name, struct error *error);

#endif
