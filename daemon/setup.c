#include "setup.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/random.h"
#include "clock.h"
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
    if (config == NULL)
        return false;
    const char *key_file = options->key_file != NULL ? options->key_file : config->key_file;
    if (!keyring_load(&setup->keyring, key_file, error))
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
    if (stat(key_file, &info) == 0 && (info.st_mode & S_IROTH) != 0)
        log_warning("%s: every user of this host can read the key; use chmod 600", key_file);
    return true;
}

static uint64_t hash_text(uint64_t hash, const char *text)
{
    do
        hash = hash_add(hash, (unsigned char)*text);
    while (*text++ != '\0');
    return hash;
}

static uint64_t stamp_data(const struct config_node *node)
{
    struct stat info;
    if (node->data == NULL)
        return 1;
    if (stat(node->data, &info) != 0 || !S_ISREG(info.st_mode))
        return 0;
    /* A second change within one tick of the file system's clock would not show. */
    const uint64_t changed_us =
        (uint64_t)info.st_ctim.tv_sec * 1000000 + (uint64_t)info.st_ctim.tv_nsec / 1000;
    const uint64_t tick_us = info.st_ctim.tv_nsec == 0 ? 2000000 : 10000;
    if (clock_read_us(CLOCK_REALTIME) < changed_us + tick_us)
        return 0;
    const struct read_options *read = &node->read_options;
    const uint64_t facts[] = {info.st_dev,
                              info.st_ino,
                              (uint64_t)info.st_size,
                              changed_us,
                              read->part,
                              read->parts,
                              read->format,
                              read->header,
                              read->match_case,
                              (unsigned char)read->delimiter,
                              (unsigned char)read->decimal,
                              read->skip_lines};
    uint64_t stamp =
        hash_text(hash_text(hash_text(0, node->data), read->encoding), read->text_columns);
    for (size_t i = 0; i < COUNT_OF(facts); i++)
        stamp = hash_add(stamp, facts[i]);
    return stamp;
}

bool setup_load_data(struct setup *setup, struct error *error)
{
    const struct config_node *node = setup->node;
    test_data_release(&setup->test);
    setup->test = test_data_load(node->test_data, &node->read_options);
    if (!config_open_plugins(setup->config, node, &setup->plugins, error))
        return false;
    const uint64_t stamp = stamp_data(node);
    if (stamp != 0 && stamp == setup->data_stamp)
        return true;
    table_release(setup->table);
    setup->data_stamp = stamp;
    setup->table =
        node->data != NULL ? table_load(node->data, &node->read_options, error) : table_empty();
    return setup->table != NULL;
}

void setup_warn_of_test_data(const struct setup *setup)
{
    if (setup->test.failed)
        log_warning("the test data cannot be used: %s", setup->test.error.message);
}

void setup_free(struct setup *setup)
{
    table_release(setup->table);
    test_data_release(&setup->test);
    plugins_release(&setup->plugins);
    config_free(setup->config);
    explicit_bzero(setup, sizeof *setup);
}
