#include "plugin/instance.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"
#include "base/text.h"
#include "linalg/linalg.h"
#include "plugin/library.h"

static bool blame(const char *name, struct error *error)
{
    error_prefix(error, "plug-in %.80s", name);
    text_make_printable(error->message);
    return false;
}

static const char *own_words(char message[DIGING_PLUGIN_MESSAGE_BYTES])
{
    message[DIGING_PLUGIN_MESSAGE_BYTES - 1] = '\0';
    return *message != '\0' ? message : "it gave no reason";
}

static bool adopt_unknowns(struct plugin *plugin, const struct diging_plugin_instance *instance,
                           struct error *error)
{
    if (instance->dimension == 0 || instance->dimension > DIGING_PLUGIN_MAX_DIMENSION)
        return error_input(error, "it has %zu unknowns; a plug-in may have 1 to %d",
                           instance->dimension, DIGING_PLUGIN_MAX_DIMENSION);
    plugin->dimension = instance->dimension;
    plugin->unknowns = ARENA_NEW(&plugin->arena, char *, plugin->dimension);
    for (size_t j = 0; j < plugin->dimension; j++) {
        const char *name = instance->names != NULL ? instance->names[j]
                                                   : arena_printf(&plugin->arena, "x%zu", j + 1);
        if (name == NULL || *name == '\0' || strlen(name) > DIGING_PLUGIN_MAX_NAME_BYTES)
            return error_input(error, "unknown %zu has no usable name; give it 1 to %d bytes",
                               j + 1, DIGING_PLUGIN_MAX_NAME_BYTES);
        plugin->unknowns[j] = text_make_printable(arena_string(&plugin->arena, name));
    }
    return true;
}

static bool start(struct plugin *plugin, const struct plugin_source *source, const char *node,
                  struct error *error)
{
    const struct diging_plugin_settings settings = {
        sizeof settings, node, source->argument != NULL ? source->argument : "", source->data};
    struct diging_plugin table;
    uint64_t hash;
    if (!library_load(source->path, &table, &hash, error))
        return false;
    for (const char *at = settings.argument; *at != '\0'; at++)
        hash = hash_add(hash, (unsigned char)*at);
    if (source->data != NULL)
        hash = library_hash_file(hash, source->data);
    plugin->fingerprint = MAX(hash, 1);

    struct diging_plugin_instance instance = {.size = sizeof instance};
    char message[DIGING_PLUGIN_MESSAGE_BYTES] = "";
    if (table.open(&settings, &instance, message) != 0)
        return error_input(error, "it did not open: %s", own_words(message));
    plugin->table = table;
    plugin->state = instance.state;
    return adopt_unknowns(plugin, &instance, error);
}

struct plugin *plugin_open(const struct plugin_source *source, const char *node,
                           struct error *error)
{
    struct plugin *plugin = NEW(struct plugin, 1);
    plugin->name = arena_string(&plugin->arena, source->name);
    pthread_mutex_init(&plugin->lock, NULL);
    atomic_init(&plugin->references, 1);
    if (start(plugin, source, node, error))
        return plugin;
    blame(source->name, error);
    plugin_release(plugin);
    return NULL;
}

struct plugin *plugin_retain(struct plugin *plugin)
{
    atomic_fetch_add(&plugin->references, 1);
    return plugin;
}

void plugin_release(struct plugin *plugin)
{
    if (plugin == NULL || atomic_fetch_sub(&plugin->references, 1) != 1)
        return;
    if (plugin->table.close != NULL)
        plugin->table.close(plugin->state);
    pthread_mutex_destroy(&plugin->lock);
    arena_free(&plugin->arena);
    free(plugin);
}

/* `spoilt` names the part of the answer that is not finite, or is NULL. */
static bool accept_answer(const struct plugin *plugin, int code, char *message, const char *spoilt,
                          struct error *error)
{
    if (code == 0 && spoilt == NULL)
        return true;
    if (code != 0)
        error_set(error, ERROR_FAILED, "it failed: %s", own_words(message));
    else
        error_set(error, ERROR_FAILED,
                  "it returned NaN or infinity in its %s; make it finite everywhere, or try "
                  "another --start",
                  spoilt);
    return blame(plugin->name, error);
}

bool plugin_evaluate(struct plugin *plugin, const double *x, double *value, double *gradient,
                     struct error *error)
{
    char message[DIGING_PLUGIN_MESSAGE_BYTES] = "";
    *value = 0;
    vector_zero(gradient, plugin->dimension);
    pthread_mutex_lock(&plugin->lock);
    const int code = plugin->table.evaluate(plugin->state, x, value, gradient, message);
    pthread_mutex_unlock(&plugin->lock);
    const char *spoilt = vector_is_finite(gradient, plugin->dimension) ? NULL : "gradient";
    return accept_answer(plugin, code, message, isfinite(*value) ? spoilt : "value", error);
}

bool plugin_hessian(struct plugin *plugin, const double *x, double *hessian, struct error *error)
{
    char message[DIGING_PLUGIN_MESSAGE_BYTES] = "";
    const size_t entries = plugin->dimension * plugin->dimension;
    vector_zero(hessian, entries);
    pthread_mutex_lock(&plugin->lock);
    const int code = plugin->table.hessian(plugin->state, x, hessian, message);
    pthread_mutex_unlock(&plugin->lock);
    return accept_answer(plugin, code, message,
                         vector_is_finite(hessian, entries) ? NULL : "Hessian", error);
}

struct plugins plugins_retain(const struct plugins *plugins)
{
    for (size_t k = 0; k < plugins->count; k++)
        plugin_retain(plugins->items[k]);
    return *plugins;
}

void plugins_release(struct plugins *plugins)
{
    while (plugins->count > 0)
        plugin_release(plugins->items[--plugins->count]);
}

struct plugin *plugins_find(const struct plugins *plugins, const char *name, uint64_t fingerprint,
                            struct error *error)
{
    struct plugin *found = NULL;
    struct arena arena = {0};
    const char *names = "none";
    for (size_t k = 0; k < plugins->count; k++) {
        const char *own = plugins->items[k]->name;
        found = strcasecmp(own, name) == 0 ? plugins->items[k] : found;
        names = k > 0 ? arena_printf(&arena, "%s, %s", names, own) : own;
    }
    const bool ok = found != NULL && (fingerprint == 0 || fingerprint == found->fingerprint);
    if (found == NULL)
        error_set(error, ERROR_INPUT,
                  "this host has no such plug-in (it has %s); add a [plugin NAME] section to its "
                  "configuration, and reload its daemon",
                  names);
    else if (!ok)
        error_set(error, ERROR_FAILED,
                  "its code, argument or data has changed since the run was launched; put the old "
                  "back, or launch a new run");
    arena_free(&arena);
    return ok || blame(name, error) ? found : NULL;
}
