#include "config/plugin_section.h"

#include <string.h>

bool plugin_section_begin(struct config *config, const struct section *section, struct error *error)
{
    if (!config_check_name(section->name, error))
        return error_input(error,
                           "'%.80s' cannot name a plug-in; write [plugin NAME] with up to %d "
                           "letters, digits, '_', '-' and '.'",
                           section->name, CONFIG_MAX_NAME);
    for (size_t k = 0; k < config->plugin_count; k++)
        if (strcasecmp(config->plugins[k].name, section->name) == 0)
            return error_input(error, "plug-in %s was defined already; rename or remove one",
                               section->name);
    if (config->plugin_count == PLUGINS_MAX)
        return error_input(error, "over the limit of %d plug-ins; use fewer", PLUGINS_MAX);
    config->plugins[config->plugin_count++].name = arena_string(&config->arena, section->name);
    return true;
}

bool plugin_section_set(struct config *config, const struct setting *setting, const char *as_path,
                        struct error *error)
{
    struct plugin_source *source = &config->plugins[config->plugin_count - 1];
    if (strcmp(setting->key, "path") == 0)
        source->path = as_path;
    else if (strcmp(setting->key, "data") == 0)
        source->data = as_path;
    else if (strcmp(setting->key, "argument") == 0)
        source->argument = arena_string(&config->arena, setting->value);
    else
        return error_input(error, "unknown key '%.60s'; this section takes path, argument and data",
                           setting->key);
    return true;
}

bool config_open_plugins(const struct config *config, const struct config_node *node,
                         struct plugins *plugins, struct error *error)
{
    for (size_t k = 0; k < config->plugin_count; k++) {
        struct plugin_source source = config->plugins[k];
        if (node->plugin_argument != NULL)
            source.argument = node->plugin_argument;
        if (node->plugin_data != NULL || source.data == NULL)
            source.data = node->plugin_data != NULL ? node->plugin_data : node->data;
        struct plugin *plugin = plugin_open(&source, node->name, error);
        if (plugin == NULL) {
            error_prefix(error, "%s", node->name);
            return false;
        }
        plugins->items[plugins->count++] = plugin;
    }
    return true;
}
