/* init --compose: a testbed with a container for each agent; docs/testbed.md describes it. */
#include <errno.h>
#include <limits.h>
#include <sodium.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "commands/commands.h"
#include "commands/init.h"
#include "config/config.h"
#include "output/draft.h"
#include "output/json.h"
#include "output/terminal.h"

/* These are fixed by deploy/compose. */
#define IMAGE "diging:local"
#define CONFIG_FOLDER "/etc/diging"
#define SHARED_FOLDER "/var/lib/diging-shared"

#define COMMON_VOLUMES                                                                             \
    "    volumes:\n"                                                                               \
    "      - ./cluster.conf:" CONFIG_FOLDER "/cluster.conf:ro,z\n"                                 \
    "      - shared:" SHARED_FOLDER "\n"

enum entry {
    ENTRY_COMPOSE,
    ENTRY_CONFIG,
    ENTRY_SETTINGS,
    ENTRY_SHARDS,
    ENTRY_RESULTS,
    ENTRY_COUNT,
};

static const char *const entry_names[ENTRY_COUNT] = {"compose.yaml", "cluster.conf", ".env",
                                                     "shards", "results"};

struct testbed {
    const struct shape *shape;
    const char *directory;
    const char *entries[ENTRY_COUNT];
    const char **shards;
    struct placement *placements;
};

static const char compose_head[] =
    "# Written by digingctl init. `docker compose up` fits a model into results/, and ends.\n"
    "# Its settings are in .env.\n"
    "\n"
    "x-container: &container\n"
    "  image: ${DIGING_IMAGE:-" IMAGE "}\n"
    "  pull_policy: never # a registry's image of that name would be a stranger's\n"
    "  init: true\n"
    "  read_only: true\n"
    "  cap_drop: [ALL]\n"
    "  security_opt: [\"no-new-privileges:true\"]\n"
    "\n"
    "networks:\n"
    "  default: {internal: true}\n"
    "\n"
    "services:\n";

static const char compose_coordinator[] =
    "  coordinator:\n"
    "    <<: *container\n"
    "    command: [once]\n"
    "    user: \"0\" # only to become the owner of results/\n"
    "    cap_add: [SETUID, SETGID]\n"
    "    stop_signal: SIGINT\n"
    "    healthcheck: {disable: true}\n"
    "    environment:\n"
    "      DIGING_DROP: ${DIGING_DROP:-}\n"
    "      DIGING_OPTIONS: ${DIGING_OPTIONS:-}\n" COMMON_VOLUMES "      - ./results:/results:z\n"
    "    depends_on:\n";

static struct testbed lay_out(const char *directory, const struct shape *shape, struct arena *arena)
{
    struct testbed testbed = {.shape = shape,
                              .directory = directory,
                              .shards = ARENA_NEW(arena, const char *, shape->count),
                              .placements = ARENA_NEW(arena, struct placement, shape->count)};
    for (size_t i = 0; i < ENTRY_COUNT; i++)
        testbed.entries[i] = arena_printf(arena, "%s/%s", directory, entry_names[i]);
    for (uint32_t i = 0; i < shape->count; i++) {
        const char *data = arena_printf(arena, "%s/%s", entry_names[ENTRY_SHARDS],
                                        init_shard_name(shape, i, arena));
        testbed.shards[i] = arena_printf(arena, "%s/%s", directory, data);
        testbed.placements[i] = (struct placement){.host = shape->names[i],
                                                   .port = CONFIG_DEFAULT_PORT,
                                                   .data = data,
                                                   .whole = true,
                                                   .shard = true};
    }
    return testbed;
}

/* Nothing that the user named goes in: paths are relative, and shards are named after nodes. */
static bool write_compose(const struct testbed *testbed, struct error *error)
{
    const struct shape *shape = testbed->shape;
    struct output_draft draft;
    if (!output_draft_open(&draft, testbed->entries[ENTRY_COMPOSE], error))
        return false;
    fputs(compose_head, draft.stream);
    for (uint32_t i = 0; i < shape->count; i++) {
        const char *name = shape->names[i], *data = testbed->placements[i].data;
        fprintf(draft.stream,
                "  %s:\n"
                "    <<: *container\n"
                "    hostname: %s\n"
                "    restart: on-failure:3\n" COMMON_VOLUMES "      - ./%s:" CONFIG_FOLDER
                "/%s:ro,z\n"
                "      - %s:/var/lib/diging\n\n",
                name, name, data, data, name);
    }
    fputs(compose_coordinator, draft.stream);
    for (uint32_t i = 0; i < shape->count; i++)
        fprintf(draft.stream, "      - %s\n", shape->names[i]);
    fputs("\nvolumes:\n  shared:\n", draft.stream);
    for (uint32_t i = 0; i < shape->count; i++)
        fprintf(draft.stream, "  %s:\n", shape->names[i]);
    return output_draft_commit(&draft, error);
}

/* Compose would name the project after its folder, and two of one name would share their state. */
static bool write_settings(const char *path, struct arena *arena, struct error *error)
{
    if (sodium_init() < 0)
        return error_failed(error, "no random numbers; check that /dev/urandom can be read");
    const char *text = arena_printf(arena,
                                    "COMPOSE_PROJECT_NAME=diging-%08x\n"
                                    "# DIGING_IMAGE=" IMAGE "\n"
                                    "# DIGING_OPTIONS=--target price --l2 0.01\n"
                                    "# DIGING_DROP=0.2\n",
                                    (unsigned)randombytes_random());
    return file_replace(path, text, strlen(text), 0666, true, error);
}

/* Agents run as a user of their own, whatever the umask here. On the host, the shards are kept
 * private by their folder. */
static bool let_agents_read(const struct testbed *testbed, struct error *error)
{
    for (uint32_t i = 0; i <= testbed->shape->count; i++) {
        const char *path =
            i < testbed->shape->count ? testbed->shards[i] : testbed->entries[ENTRY_CONFIG];
        if (chmod(path, 0644) != 0)
            return error_failed(error, "%s: cannot be made readable (%s); choose another directory",
                                path, strerror(errno));
    }
    return true;
}

/* All of the files, or none. */
static bool write_testbed(const struct testbed *testbed, struct arena *arena, struct error *error)
{
    const char *const *entries = testbed->entries;
    const char *config =
        shape_config(testbed->shape, testbed->placements, SHARED_FOLDER "/cluster.key", arena);
    const bool existed = access(testbed->directory, F_OK) == 0;
    if (file_make_directory(entries[ENTRY_RESULTS], 0777, error) &&
        file_make_directory(entries[ENTRY_SHARDS], 0700, error) &&
        init_write_shards(testbed->shape, testbed->shards, error) &&
        file_replace(entries[ENTRY_CONFIG], config, strlen(config), 0666, true, error) &&
        let_agents_read(testbed, error) && write_settings(entries[ENTRY_SETTINGS], arena, error) &&
        write_compose(testbed, error))
        return true;
    for (uint32_t i = 0; i < testbed->shape->count; i++)
        unlink(testbed->shards[i]);
    for (size_t i = 0; i < ENTRY_COUNT; i++)
        remove(entries[i]);
    if (!existed)
        rmdir(testbed->directory);
    return false;
}

static void print_json(const struct testbed *testbed, struct arena *arena)
{
    json_t *nodes = json_array();
    for (uint32_t i = 0; i < testbed->shape->count; i++) {
        const char *name = testbed->shape->names[i];
        json_array_append_new(nodes,
                              json_pack("{ss ss so}", "name", name, "address",
                                        arena_printf(arena, "%s:%d", name, CONFIG_DEFAULT_PORT),
                                        "data", output_text(testbed->shards[i])));
    }
    output_json_print(json_pack("{si so so so ss so}", "format", OUTPUT_FORMAT, "compose_file",
                                output_text(testbed->entries[ENTRY_COMPOSE]), "config",
                                output_text(testbed->entries[ENTRY_CONFIG]), "results",
                                output_text(testbed->entries[ENTRY_RESULTS]), "image", IMAGE,
                                "nodes", nodes));
}

static void print_next_steps(const struct testbed *testbed, struct arena *arena)
{
    terminal_line(stdout, "Wrote a Compose testbed with %u agent%s to %s", testbed->shape->count,
                  testbed->shape->count == 1 ? "" : "s", testbed->directory);
    puts("\nIt expects the image " IMAGE ", which deploy/compose/image.sh builds from diging's\n"
         "source; DIGING_IMAGE names another. On older systems, type docker-compose.\n"
         "\nFit a model into results/, with or without loss:");
    terminal_line(stdout, "  cd %s%s", *testbed->directory == '-' ? "./" : "",
                  terminal_shell_word(testbed->directory, arena));
    puts("  docker compose up\n"
         "  DIGING_DROP=0.2 DIGING_OPTIONS='--target COLUMN' docker compose up\n"
         "\nOr keep the agents up from run to run:\n"
         "  docker compose run --rm coordinator run --target COLUMN\n"
         "  docker compose run --rm coordinator status\n"
         "\nRemove the containers and their state:\n"
         "  docker compose down --volumes");
}

static bool check_directory(const char *directory, struct error *error)
{
    char here[PATH_MAX] = "";
    if (*directory == '\0')
        return error_input(error, "the directory's name is empty; give one");
    const bool relative = *directory != '/' && getcwd(here, sizeof here) != NULL;
    if (strchr(directory, ':') != NULL || (relative && strchr(here, ':') != NULL))
        return error_input(error,
                           "%s: Docker cannot mount files from a path with ':' in it; choose "
                           "another directory, and give its path from /",
                           directory);
    return true;
}

static bool check_arguments(const struct arguments *arguments, struct error *error)
{
    if (arguments->hosts != NULL || arguments->data != NULL ||
        arguments->base_port != option_table_defaults().base_port)
        return error_input(error, "--compose gives each agent a container of its own; leave out "
                                  "--hosts, --data and --base-port");
    if (arguments->operand_count < 2)
        return error_input(error, "too few arguments; usage: digingctl init DIR FILE... --compose");
    return check_directory(arguments->operands[0], error);
}

int command_init_compose(const struct invocation *call)
{
    struct shape shape;
    if (!check_arguments(&call->arguments, call->error) || !invocation_shape(call, 1, &shape))
        return EXIT_SEE_ERROR;
    const struct testbed testbed = lay_out(call->arguments.operands[0], &shape, call->arena);
    const bool ok = init_check_absent(testbed.entries, ENTRY_COUNT, call->error) &&
                    write_testbed(&testbed, call->arena, call->error);
    if (ok)
        (call->arguments.json ? print_json : print_next_steps)(&testbed, call->arena);
    shape_close(&shape);
    return ok ? 0 : EXIT_SEE_ERROR;
}
