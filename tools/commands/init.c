#include <ctype.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "commands/commands.h"
#include "commands/init.h"
#include "config/keys.h"
#include "data/table.h"
#include "output/json.h"
#include "output/terminal.h"

#define KEY_NAME "cluster.key"

/* What init writes. */
struct layout {
    const struct shape *shape;
    const char *directory;
    struct placement *placements;
    const char **paths; /* the shards, then the key, then the configuration */
    size_t path_count;
    const char *key, *config;
};

/* The source's, if it is a plain one. Shards are never compressed. */
static const char *shard_extension(const char *path)
{
    const char *dot = strrchr(path, '.');
    if (dot == NULL || strlen(dot) < 2 || strlen(dot) > 8 || strcasecmp(dot, ".gz") == 0)
        return ".data";
    for (const char *at = dot + 1; *at != '\0'; at++)
        if (!isalnum((unsigned char)*at))
            return ".data";
    return dot;
}

const char *init_shard_name(const struct shape *shape, uint32_t node, struct arena *arena)
{
    return arena_printf(arena, "%s%s", shape->names[node],
                        shard_extension(shape->files[shape->shared_file ? 0 : node]));
}

static struct layout lay_out(const struct invocation *call, const struct shape *shape)
{
    struct arena *arena = call->arena;
    struct layout layout = {
        .shape = shape,
        .directory = call->arguments.operands[0],
        .placements = ARENA_NEW(arena, struct placement, shape->count),
        .paths = ARENA_NEW(arena, const char *, shape->count + 2),
        .path_count = shape->count + 2,
    };
    for (uint32_t i = 0; i < shape->count; i++) {
        const char *name = init_shard_name(shape, i, arena);
        layout.placements[i] = (struct placement){.port = (uint16_t)(call->arguments.base_port + i),
                                                  .data = name,
                                                  .whole = true,
                                                  .shard = true};
        layout.paths[i] = arena_printf(arena, "%s/%s", layout.directory, name);
    }
    layout.key = arena_printf(arena, "%s/" KEY_NAME, layout.directory);
    layout.config = arena_printf(arena, "%s/cluster.conf", layout.directory);
    layout.paths[shape->count] = layout.key;
    layout.paths[shape->count + 1] = layout.config;
    return layout;
}

static bool check_layout(const struct layout *layout, uint64_t base_port, struct error *error)
{
    const uint32_t count = layout->shape->count;
    if (*layout->directory == '\0')
        return error_input(error, "the directory's name is empty; give one");
    if (base_port + count - 1 > UINT16_MAX)
        return error_input(
            error, "--base-port: \"%" PRIu64 "\" leaves no room for %u agents; give at most %u",
            base_port, count, UINT16_MAX + 1 - count);
    return init_check_absent(layout->paths, layout->path_count, error);
}

bool init_check_absent(const char *const *paths, size_t count, struct error *error)
{
    struct stat info;
    for (size_t i = count; i-- > 0;)
        if (lstat(paths[i], &info) == 0)
            return error_input(error,
                               "%s: already exists, and init overwrites nothing; choose another "
                               "directory, or remove the old cluster's files",
                               paths[i]);
    return true;
}

/* Reads the whole file first, so that a fault is reported at the line where the user can mend it,
 * not later in a shard. */
static bool split(const char *file, const struct read_options *read, const char *const *paths,
                  uint32_t parts, struct error *error)
{
    struct table *table = table_load(file, read, error);
    const bool readable = table != NULL;
    table_release(table);
    return readable && table_split_file(file, read, paths, parts, error);
}

bool init_write_shards(const struct shape *shape, const char *const *paths, struct error *error)
{
    if (shape->shared_file)
        return split(shape->files[0], &shape->read, paths, shape->count, error);
    for (uint32_t i = 0; i < shape->count; i++)
        if (!split(shape->files[i], &shape->read, &paths[i], 1, error))
            return false;
    return true;
}

/* All of the files, or none. */
static bool write_layout(const struct layout *layout, struct arena *arena, struct error *error)
{
    struct key key;
    char key_text[KEY_TEXT_BYTES];
    key_generate(&key);
    const char *line = arena_printf(arena, "%s\n", key_format(&key, key_text));
    const char *config = shape_config(layout->shape, layout->placements, KEY_NAME, arena);
    const bool existed = access(layout->directory, F_OK) == 0;
    if (file_make_directory(layout->directory, 0777, error) &&
        init_write_shards(layout->shape, layout->paths, error) &&
        file_replace(layout->key, line, strlen(line), 0600, true, error) &&
        file_replace(layout->config, config, strlen(config), 0666, true, error))
        return true;
    for (size_t i = 0; i < layout->path_count; i++)
        unlink(layout->paths[i]);
    if (!existed)
        rmdir(layout->directory);
    return false;
}

static void print_json(const struct layout *layout, struct arena *arena)
{
    json_t *nodes = json_array();
    for (uint32_t i = 0; i < layout->shape->count; i++)
        json_array_append_new(
            nodes, json_pack("{ss ss so}", "name", layout->shape->names[i], "address",
                             arena_printf(arena, "127.0.0.1:%u", layout->placements[i].port),
                             "data", output_text(layout->paths[i])));
    output_json_print(json_pack("{si so so so}", "format", OUTPUT_FORMAT, "config",
                                output_text(layout->config), "key_file", output_text(layout->key),
                                "nodes", nodes));
}

static void print_next_steps(const struct layout *layout, struct arena *arena)
{
    const char *config = terminal_shell_word(layout->config, arena);
    terminal_line(stdout, "Wrote a configuration, a key and each agent's rows to %s",
                  layout->directory);
    puts("\nStart the agents:");
    for (uint32_t i = 0; i < layout->shape->count; i++)
        terminal_line(stdout, "  digingd --config %s --node %s &", config, layout->shape->names[i]);
    puts("\nThen check them, and fit a model:");
    terminal_line(stdout, "  digingctl status --config %s", config);
    terminal_line(stdout, "  digingctl run --config %s", config);
}

int command_init(const struct invocation *call)
{
    if (call->arguments.compose)
        return command_init_compose(call);
    if (call->arguments.hosts != NULL)
        return command_init_hosts(call);
    if (call->arguments.operand_count < 2 || call->arguments.data != NULL) {
        error_set(call->error, ERROR_INPUT,
                  "usage: digingctl init DIR FILE..., or init DIR --hosts A,B,... [--data PATH]");
        return EXIT_SEE_ERROR;
    }
    struct shape shape;
    if (!invocation_shape(call, 1, &shape))
        return EXIT_SEE_ERROR;
    const struct layout layout = lay_out(call, &shape);
    const bool ok = check_layout(&layout, call->arguments.base_port, call->error) &&
                    write_layout(&layout, call->arena, call->error);
    if (ok)
        (call->arguments.json ? print_json : print_next_steps)(&layout, call->arena);
    shape_close(&shape);
    return ok ? 0 : EXIT_SEE_ERROR;
}
