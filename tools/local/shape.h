/* A cluster on one machine: how many agents, which rows each gets, and who is linked to whom. */
#ifndef DIGING_LOCAL_SHAPE_H
#define DIGING_LOCAL_SHAPE_H

#include "base/arena.h"
#include "data/table.h"
#include "graph/graph.h"
#include "plugin/instance.h"

enum {
    SHAPE_DEFAULT_AGENTS = 4,
    SHAPE_MAX_AGENTS = 1000,
    SHAPE_MAX_SIMULATED = 20000,
};

struct shape_request {
    const char *const *files;
    size_t file_count;
    const char *test_data; /* or NULL */
    uint64_t agents;       /* 0: one for each file, or the default for a single file */
    const char *topology;
    uint64_t seed;
    struct read_options read;
    const char *plugin, *plugin_argument; /* a path and its argument; either may be NULL */
    bool simulated; /* no agent needs a process, so there may be more of them */
};

struct shape {
    uint32_t count;
    const char **names; /* node0, node1, ... */
    const char *const *files;
    bool shared_file; /* agent i gets block i of files[0], instead of files[i] */
    struct read_options read;
    const char *test_data; /* the first agent holds all of it; or NULL */
    struct graph *graph;
    struct plugin_source plugin; /* if it has a name, the files are its data and not tables */
};

/* Checks that the files can be opened. Borrows them, and uses `arena`. Fails with an ERROR_INPUT,
 * and then there is nothing to release. */
bool shape_open(struct shape *shape, const struct shape_request *request, struct arena *arena,
                struct error *error);
void shape_close(struct shape *shape);

/* What a plug-in that is given by its path is called. */
const char *shape_plugin_name(const char *path, struct arena *arena);

/* Where one agent lives, and what it reads. */
struct placement {
    const char *host; /* as a configuration spells it; NULL for 127.0.0.1 */
    uint16_t port;
    const char *data;      /* shape_can_name() must allow it */
    const char *test_data; /* likewise, or NULL */
    bool whole;            /* the file holds this agent's rows alone */
    bool shard;            /* it was written by table_split_file(), and needs no settings */
};

/* Whether a path comes through a configuration file unchanged. */
bool shape_can_name(const char *path);

/* The text of a configuration, with a placement for each agent. */
char *shape_config(const struct shape *shape, const struct placement *placements,
                   const char *key_file, struct arena *arena);

#endif
