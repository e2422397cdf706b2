/* An open plug-in, shared by reference count and safe from any thread. Every error names the
 * plug-in and is safe to print. */
#ifndef DIGING_PLUGIN_INSTANCE_H
#define DIGING_PLUGIN_INSTANCE_H

#include <pthread.h>
#include <stdatomic.h>

#include "base/arena.h"
#include "plugin/diging/plugin.h"

enum {
    PLUGINS_MAX = 16
};

/* What a host says about a plug-in. `argument` and `data` may be NULL. */
struct plugin_source {
    const char *name, *path, *argument, *data;
};

struct plugin {
    const char *name;
    size_t dimension;
    char **unknowns;      /* their names */
    uint64_t fingerprint; /* of the code, the argument and the data file; never 0 */
    struct diging_plugin table;
    void *state;
    pthread_mutex_t lock;
    atomic_uint references;
    struct arena arena;
};

struct plugin *plugin_open(const struct plugin_source *source, const char *node,
                           struct error *error);
struct plugin *plugin_retain(struct plugin *plugin);
/* NULL is allowed. */
void plugin_release(struct plugin *plugin);

/* Both fail if the plug-in does, or gives a number that is not finite. The second is only for a
 * plug-in with `table.hessian`. */
bool plugin_evaluate(struct plugin *plugin, const double *x, double *value, double *gradient,
                     struct error *error);
bool plugin_hessian(struct plugin *plugin, const double *x, double *hessian, struct error *error);

/* A host's plug-ins. Zeroed, it is empty. */
struct plugins {
    size_t count;
    struct plugin *items[PLUGINS_MAX];
};

struct plugins plugins_retain(const struct plugins *plugins);
void plugins_release(struct plugins *plugins);

/* Borrowed. Fails if there is none of that name, or if a fingerprint is given and differs. */
struct plugin *plugins_find(const struct plugins *plugins, const char *name, uint64_t fingerprint,
                            struct error *error);

#endif
