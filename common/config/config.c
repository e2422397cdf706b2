#include "config/config.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/random.h"
#include "base/text.h"
#include "config/builder.h"
#include "config/plugin_section.h"
#include "config/suggest.h"

static const char *const cluster_keys[] = {"key_file", "datagram_bytes", "metrics"};
static const char *const node_keys[] = {"address",         "listen",      "data",
                                        "test_data",       "peers",       "sends_to",
                                        "plugin_argument", "plugin_data", "metrics"};

bool config_check_name(const char *name, struct error *error)
{
    char copy[CONFIG_MAX_NAME + 1] = "";
    bool ok = *name != '\0' && *name != '.' && *name != '-' && strlen(name) <= CONFIG_MAX_NAME;
    for (size_t i = 0; ok && name[i] != '\0'; i++) {
        const unsigned char byte = (unsigned char)(copy[i] = name[i]);
        ok = isalnum(byte) || byte >= 0x80 || strchr("-_.", byte) != NULL;
    }
    if (ok && is(text_make_printable(copy), name))
        return true;
    return error_input(error,
                       "'%.80s' cannot name a node; use 1 to %d letters, digits, '_', and after "
                       "the first also '-' and '.'",
                       name, CONFIG_MAX_NAME);
}

static const char *anchor_path(struct config *config, const char *path)
{
    const char *slash = strrchr(config->path, '/');
    const int length = *path == '/' || slash == NULL ? 0 : (int)(slash + 1 - config->path);
    return arena_printf(&config->arena, "%.*s%s", length, config->path, path);
}

static bool refuse_key(const char *key, bool in_node, struct error *error)
{
    const char *for_node = suggest_word(key, node_keys, COUNT_OF(node_keys));
    const char *for_cluster = suggest_word(key, cluster_keys, COUNT_OF(cluster_keys));
    const char *here = in_node ? for_node : for_cluster;
    const char *there = in_node ? for_cluster : for_node;
    if (here != NULL)
        return error_input(error, "unknown key '%.60s'; did you mean '%s'?", key, here);
    if (there != NULL || read_options_has(key))
        return error_input(error, "unknown key '%.60s' here; '%s' belongs under %s", key,
                           there != NULL ? there : key, in_node ? "[cluster]" : "[node NAME]");
    return error_input(
        error, "unknown key '%.60s'; this section takes %s", key,
        in_node ? "address, listen, data, test_data, peers, sends_to, metrics and the data "
                  "file's options"
                : "key_file, datagram_bytes and metrics");
}

/* Quadratic, but an unknown key ends the reading, so a section's list is short. */
static bool check_setting(struct builder *builder, const struct section *section,
                          const struct setting *setting)
{
    builder->line = setting->line;
    for (const struct setting *other = section->settings; other != setting; other = other->next)
        if (is(other->key, setting->key))
            return error_input(builder->error,
                               "'%s' was set already on line %u; give it once in a section",
                               setting->key, other->line);
    if (*setting->value == '\0' && !is(setting->key, "peers") && !is(setting->key, "sends_to"))
        return error_input(builder->error, "'%.60s' has no value; give it one, or remove the line",
                           setting->key);
    return true;
}

static bool set_metrics(struct endpoint *metrics, const char *value, struct arena *arena,
                        struct error *error)
{
    static const char *const switches[] = {"on", "yes", "true", "no", "false", "none"};
    for (size_t i = 0; i < COUNT_OF(switches); i++)
        if (strcasecmp(value, switches[i]) == 0)
            return error_input(error,
                               "metrics is '%s'; give an address to listen on, such as "
                               "127.0.0.1:%d, or `off`",
                               value, CONFIG_DEFAULT_METRICS_PORT);
    *metrics = (struct endpoint){.host = ""};
    return strcasecmp(value, "off") == 0 ||
           endpoint_parse(metrics, value, CONFIG_DEFAULT_METRICS_PORT, arena, error);
}

static bool set_cluster(struct config *config, const struct setting *setting, struct error *error)
{
    if (is(setting->key, "key_file")) {
        config->key_file = anchor_path(config, setting->value);
        return true;
    }
    if (is(setting->key, "metrics"))
        return set_metrics(&config->metrics, setting->value, &config->arena, error);
    if (!is(setting->key, "datagram_bytes"))
        return refuse_key(setting->key, false, error);
    uint64_t bytes;
    if (!text_to_unsigned(setting->value, &bytes) || bytes < CONFIG_MIN_DATAGRAM_BYTES ||
        bytes > CONFIG_MAX_DATAGRAM_BYTES)
        return error_input(error, "datagram_bytes is '%.40s'; use a number from %d to %d",
                           setting->value, CONFIG_MIN_DATAGRAM_BYTES, CONFIG_MAX_DATAGRAM_BYTES);
    config->datagram_bytes = (uint32_t)bytes;
    return true;
}

static bool read_cluster(struct builder *builder, const struct section *section)
{
    if (*section->name != '\0')
        return error_input(builder->error, "the cluster takes no name; write [cluster]");
    if (builder->cluster_line != 0)
        return error_input(builder->error, "[cluster] began already on line %u; merge the two",
                           builder->cluster_line);
    builder->cluster_line = section->line;
    for (const struct setting *setting = section->settings; setting; setting = setting->next)
        if (!check_setting(builder, section, setting) ||
            !set_cluster(builder->config, setting, builder->error))
            return false;
    return true;
}

static bool set_node(struct builder *builder, struct config_node *node,
                     const struct setting *setting)
{
    struct config *config = builder->config;
    struct error *error = builder->error;
    const char *key = setting->key;
    const char *value = setting->value;
    if (is(key, "address")) {
        builder->addresses[node - config->nodes] = (struct placed){node, setting->line};
        if (!endpoint_parse(&node->address, value, CONFIG_DEFAULT_PORT, &config->arena, error))
            return false;
        return !node->address.wildcard ||
               error_input(error,
                           "'%.80s' is no address that others can send to; give this host's own "
                           "name or address, and use `listen` to bind every interface",
                           value);
    }
    if (is(key, "listen"))
        return endpoint_parse(&node->listen, value, 0, &config->arena, error);
    if (is(key, "metrics"))
        return set_metrics(&node->metrics, value, &config->arena, error);
    if (is(key, "data")) {
        node->data = anchor_path(config, value);
        return true;
    }
    if (is(key, "test_data")) {
        node->test_data = anchor_path(config, value);
        return true;
    }
    if (is(key, "plugin_data")) {
        node->plugin_data = anchor_path(config, value);
        return true;
    }
    if (is(key, "plugin_argument")) {
        node->plugin_argument = arena_string(&config->arena, value);
        return true;
    }
    if (read_options_has(key))
        return read_options_set(&node->read_options, key, arena_string(&config->arena, value),
                                error);
    return is(key, "peers") || is(key, "sends_to") || refuse_key(key, true, error);
}

static bool read_node(struct builder *builder, const struct section *section)
{
    struct config *config = builder->config;
    if (!config_check_name(section->name, builder->error))
        return false;
    if (config->count == GRAPH_MAX_NODES)
        return error_input(builder->error, "over the limit of %d nodes; use fewer",
                           GRAPH_MAX_NODES);
    struct config_node *node = &config->nodes[config->count];
    node->name = config->names[config->count] = arena_string(&config->arena, section->name);
    node->line = section->line;
    config->by_name[config->count++] = node;
    for (const struct setting *setting = section->settings; setting; setting = setting->next)
        if (!check_setting(builder, section, setting) || !set_node(builder, node, setting))
            return false;

    builder->line = section->line;
    if (node->address.host == NULL)
        return error_input(builder->error, "node %s has no address; add `address = HOST:PORT`",
                           node->name);
    if (node->listen.host == NULL)
        node->listen = node->address.numeric || is(node->address.host, "localhost")
                           ? node->address
                           : (struct endpoint){.host = "", .wildcard = true};
    if (node->listen.port == 0)
        node->listen.port = node->address.port;
    return true;
}

static bool read_plugin(struct builder *builder, const struct section *section)
{
    struct config *config = builder->config;
    if (!plugin_section_begin(config, section, builder->error))
        return false;
    for (const struct setting *setting = section->settings; setting; setting = setting->next)
        if (!check_setting(builder, section, setting) ||
            !plugin_section_set(config, setting, anchor_path(config, setting->value),
                                builder->error))
            return false;
    builder->line = section->line;
    return config->plugins[config->plugin_count - 1].path != NULL ||
           error_input(builder->error, "plug-in %s has no path; add `path = FILE.so`",
                       section->name);
}

static bool read_sections(struct builder *builder)
{
    struct config *config = builder->config;
    size_t count = 0;
    for (const struct section *section = builder->sections; section; section = section->next)
        count = MIN(count + 1, GRAPH_MAX_NODES);
    config->nodes = ARENA_NEW(&config->arena, struct config_node, count);
    config->names = ARENA_NEW(&config->arena, const char *, count);
    config->by_name = ARENA_NEW(&config->arena, const struct config_node *, count);
    builder->addresses = ARENA_NEW(&builder->scratch, struct placed, count);

    for (const struct section *section = builder->sections; section; section = section->next) {
        builder->line = section->line;
        if (is(section->kind, "plugin")) {
            if (!read_plugin(builder, section))
                return false;
            continue;
        }
        const bool node = is(section->kind, "node");
        if (!node && !is(section->kind, "cluster"))
            return error_input(
                builder->error,
                "unknown section '%.60s'; write [cluster], [node NAME] or [plugin NAME]",
                section->kind);
        if (!(node ? read_node(builder, section) : read_cluster(builder, section)))
            return false;
    }
    builder->line = 0;
    return config->count > 0 ||
           error_input(builder->error, "names no node; add a [node NAME] section for each host, "
                                       "or let `digingctl init` write the file");
}

static bool build(struct builder *builder)
{
    if (!read_sections(builder) || !relations_build(builder))
        return false;
    for (uint32_t i = 0; i < builder->config->count; i++)
        if (builder->config->nodes[i].metrics.host == NULL)
            builder->config->nodes[i].metrics = builder->config->metrics;
    builder->line = builder->cluster_line;
    return builder->config->key_file != NULL ||
           error_input(builder->error, "no key_file; put `key_file = cluster.key` under [cluster], "
                                       "and make that file with `digingctl keygen`");
}

struct config *config_parse(const char *path, const void *bytes, size_t size, struct error *error)
{
    struct config *config = NEW(struct config, 1);
    config->path = arena_string(&config->arena, path);
    config->datagram_bytes = CONFIG_DEFAULT_DATAGRAM_BYTES;
    config->metrics.host = "";
    struct builder builder = {.config = config, .error = error};
    bool ok = settings_parse(&builder.sections, path, bytes, size, &builder.scratch, error);
    if (ok && !build(&builder)) {
        ok = false;
        if (builder.line != 0)
            error_prefix(error, "%s:%u", path, builder.line);
        else
            error_prefix(error, "%s", path);
    }
    free(builder.arcs);
    arena_free(&builder.scratch);
    if (ok)
        return config;
    error->kind = ERROR_INPUT;
    text_make_printable(error->message);
    config_free(config);
    return NULL;
}

struct config *config_load(const char *path, struct error *error)
{
    size_t size;
    char *bytes = file_read(path, CONFIG_MAX_FILE_BYTES, &size, error);
    struct config *config = bytes != NULL ? config_parse(path, bytes, size, error) : NULL;
    free(bytes);
    return config;
}

void config_free(struct config *config)
{
    if (config == NULL)
        return;
    if (config->graph != NULL)
        graph_free(config->graph);
    arena_free(&config->arena);
    free(config);
}

static int compare_name_to_node(const void *name, const void *entry)
{
    return strcasecmp(name, (*(const struct config_node *const *)entry)->name);
}

uint32_t config_find(const struct config *config, const char *name)
{
    const struct config_node **found =
        bsearch(name, config->by_name, config->count, sizeof(const struct config_node *),
                compare_name_to_node);
    return found != NULL ? (uint32_t)(*found - config->nodes) : GRAPH_NONE;
}

uint64_t config_digest(const struct config *config)
{
    uint64_t digest = config->count;
    for (uint32_t i = 0; i < config->count; i++) {
        for (const char *at = config->names[i]; *at != '\0'; at++)
            digest = hash_add(digest, (unsigned char)*at);
        digest = hash_add(digest, 0);
    }
    for (uint32_t i = 0; i < config->graph->arc_count; i++) {
        const struct arc arc = config->graph->arcs[i];
        digest = hash_add(digest, (uint64_t)arc.tail << 32 | arc.head);
    }
    return digest;
}
