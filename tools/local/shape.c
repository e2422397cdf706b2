#include "local/shape.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/config.h"
#include "graph/topology.h"

static bool check_file(const char *path, struct error *error)
{
    struct stat info;
    if (stat(path, &info) != 0 || access(path, R_OK) != 0)
        return error_input(error, "%s: cannot be read (%s); check the path and its permissions",
                           path, strerror(errno));
    if (S_ISDIR(info.st_mode))
        return error_input(error, "%s: is a directory; name the data files in it", path);
    /* Agents that shared a pipe would each get an arbitrary piece of it. */
    if (!S_ISREG(info.st_mode))
        return error_input(error, "%s: is not a regular file; save the data to one first", path);
    return true;
}

static bool check_request(const struct shape_request *request, struct error *error)
{
    const unsigned most = request->simulated ? SHAPE_MAX_SIMULATED : SHAPE_MAX_AGENTS;
    if (request->file_count > most || request->agents > most)
        return error_input(error, "--agents: too many; give at most %u %s", most,
                           request->simulated ? "in a simulation"
                                              : "on one machine, or use `digingctl simulate`");
    if (request->file_count > 1 && request->agents != 0 && request->agents != request->file_count)
        return error_input(error,
                           "--agents %" PRIu64 " does not fit %zu files, which make one agent "
                           "each; leave it out, or give one file to be cut up",
                           request->agents, request->file_count);
    for (size_t i = 0; i < request->file_count; i++)
        if (!check_file(request->files[i], error))
            return false;
    return request->test_data == NULL || check_file(request->test_data, error);
}

const char *shape_plugin_name(const char *path, struct arena *arena)
{
    const char *slash = strrchr(path, '/');
    char *name = arena_string(arena, slash != NULL ? slash + 1 : path);
    name[strcspn(name, ".")] = '\0';
    struct error ignored;
    return config_check_name(name, &ignored) ? name : "plugin";
}

static bool adopt_plugin(struct shape *shape, const struct shape_request *request,
                         struct arena *arena, struct error *error)
{
    const char *argument = request->plugin_argument;
    char path[PATH_MAX];
    if (request->plugin == NULL)
        return argument == NULL ||
               error_input(error, "--plugin-argument needs a plug-in; add --plugin PATH");
    if (realpath(request->plugin, path) == NULL)
        return error_input(
            error, "--plugin: %s cannot be read (%s); here, give the path of the shared object",
            request->plugin, strerror(errno));
    if (request->test_data != NULL)
        return error_input(error, "--test-data: a plug-in makes no predictions; leave it out");
    if (request->file_count == 1 && request->agents > 1)
        return error_input(
            error, "--agents: a plug-in's file cannot be cut up; give one file for each agent");
    if (!request->simulated &&
        (!shape_can_name(path) || (argument != NULL && !shape_can_name(argument))))
        return error_input(error, "--plugin: its path and argument go into a configuration file; "
                                  "leave out quotes, '#', ';' and spaces at either end");
    shape->plugin = (struct plugin_source){.name = shape_plugin_name(request->plugin, arena),
                                           .path = arena_string(arena, path),
                                           .argument = argument};
    return true;
}

bool shape_open(struct shape *shape, const struct shape_request *request, struct arena *arena,
                struct error *error)
{
    if (!check_request(request, error))
        return false;
    *shape = (struct shape){.count = (uint32_t)request->file_count, .files = request->files};
    shape->read = request->read;
    if (!adopt_plugin(shape, request, arena, error))
        return false;
    if (request->file_count == 1 && request->plugin == NULL) {
        shape->count = request->agents != 0 ? (uint32_t)request->agents : SHAPE_DEFAULT_AGENTS;
        shape->shared_file = shape->count > 1;
    }
    shape->test_data = request->test_data;
    shape->names = ARENA_NEW(arena, const char *, shape->count);
    for (uint32_t i = 0; i < shape->count; i++)
        shape->names[i] = arena_printf(arena, "node%u", i);
    shape->graph =
        topology_create(request->topology, shape->count, shape->names, request->seed, error);
    return shape->graph != NULL;
}

void shape_close(struct shape *shape)
{
    graph_free(shape->graph);
}

bool shape_can_name(const char *path)
{
    const size_t length = strlen(path);
    for (size_t i = 0; i < length; i++)
        if ((unsigned char)path[i] < ' ' || strchr("#;\"'", path[i]) != NULL)
            return false;
    return length > 0 && path[0] != ' ' && path[length - 1] != ' ';
}

/* A two-way link is listed once, at its lower end. */
static void add_links(struct notes *text, const struct shape *shape, uint32_t node, bool two_way)
{
    const struct graph *graph = shape->graph;
    const char *before = two_way ? "peers = " : "sends_to = ";
    const size_t start = text->count;
    for (uint32_t a = graph->out_start[node]; a < graph->out_start[node + 1]; a++) {
        const uint32_t head = graph->arcs[a].head;
        if (graph->reverse[a] == GRAPH_NONE ? !two_way : two_way && head > node) {
            notes_add(text, "%s%s", before, shape->names[head]);
            before = ", ";
        }
    }
    if (text->count > start)
        notes_add(text, "\n");
}

static char *join(const struct notes *pieces)
{
    size_t size = 1;
    for (size_t i = 0; i < pieces->count; i++)
        size += strlen(pieces->lines[i]);
    char *text = ARENA_NEW(pieces->arena, char, size), *end = text;
    for (size_t i = 0; i < pieces->count; i++)
        end = stpcpy(end, pieces->lines[i]);
    return text;
}

char *shape_config(const struct shape *shape, const struct placement *placements,
                   const char *key_file, struct arena *arena)
{
    struct notes text = {.arena = arena};
    notes_add(&text, "[cluster]\nkey_file = %s\n", key_file);
    const struct plugin_source *plugin = &shape->plugin;
    if (plugin->name != NULL)
        notes_add(&text, "\n[plugin %s]\npath = %s\n", plugin->name, plugin->path);
    if (plugin->argument != NULL)
        notes_add(&text, "argument = %s\n", plugin->argument);
    for (uint32_t i = 0; i < shape->count; i++) {
        notes_add(&text, "\n[node %s]\naddress = %s:%u\n%s = %s\n", shape->names[i],
                  placements[i].host != NULL ? placements[i].host : "127.0.0.1", placements[i].port,
                  plugin->name != NULL ? "plugin_data" : "data", placements[i].data);
        if (placements[i].test_data != NULL)
            notes_add(&text, "test_data = %s\n", placements[i].test_data);
        if (!placements[i].whole)
            notes_add(&text, "part = %u/%u\n", i + 1, shape->count);
        if (!placements[i].shard)
            read_options_format_config(&shape->read, &text);
        add_links(&text, shape, i, true);
        add_links(&text, shape, i, false);
    }
    return join(&text);
}
