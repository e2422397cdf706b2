#include "setup.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "log.h"

enum {
    NAMES_SHOWN = 12
};

static bool refuse_node(const struct config *config, const char *name, bool given,
                        struct error *error)
{
    struct arena arena = {0};
    const char *names = config->names[0];
    for (uint32_t i = 1; i < MIN(config->count, NAMES_SHOWN); i++)
        names = arena_printf(&arena, "%s, %s", names, config->names[i]);
    if (config->count > NAMES_SHOWN)
        names = arena_printf(&arena, "%s and %u more", names, config->count - NAMES_SHOWN);
    error_set(error, ERROR_INPUT, "%s: no node is called '%.80s'%s; give --node with one of %s",
              config->path, name, given ? "" : ", this host's name", names);
    arena_free(&arena);
    return false;
}

static bool choose_node(struct setup *setup, const char *name, struct error *error)
{
    const struct config *config = setup->config;
    char host[256] = "";
    if (name == NULL)
        gethostname(host, sizeof host - 1);
    setup->self = config_find(config, name != NULL ? name : host);
    if (setup->self == GRAPH_NONE && name == NULL) {
        host[strcspn(host, ".")] = '\0';
        setup->self = config->count == 1 ? 0 : config_find(config, host);
    }
    if (setup->self == GRAPH_NONE)
        return refuse_node(config, name != NULL ? name : host, name != NULL, error);
    setup->node = &config->nodes[setup->self];
    return true;
}

bool setup_load(struct setup *setup, const struct options *options, struct error *error)
{
    *setup = (struct setup){.config = config_load(options->config, error)};
    const struct config *config = setup->config;
    if (config == NULL || !keyring_load(&setup->keyring, config->key_file, error))
        return false;
    setup->digest = config_digest(config);

    /* A daemon still serves a graph in pieces, so that `status` and `run` can say what is wrong. */
    if (!graph_require_connected(config->graph, NULL, config->names, error)) {
        error_prefix(error, "%s", config->path);
        if (options->check)
            return false;
        log_warning("%s", error->message);
    }
    if (!choose_node(setup, options->node, error))
        return false;
    struct stat info;
    if (stat(config->key_file, &info) == 0 && (info.st_mode & S_IROTH) != 0)
        log_warning("%s: every user of this host can read the key; use chmod 600",
                    config->key_file);
    return true;
}

bool setup_load_data(struct setup *setup, struct error *error)
{
    const struct config_node *node = setup->node;
    setup->table =
        node->data != NULL ? table_load(node->data, &node->read_options, error) : table_empty();
    return setup->table != NULL;
}

void setup_free(struct setup *setup)
{
    table_release(setup->table);
    config_free(setup->config);
    explicit_bzero(setup, sizeof *setup);
}
