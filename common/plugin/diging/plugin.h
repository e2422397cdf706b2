/* The interface between diging and an objective of your own. Each host evaluates its own f_i, and a
 * run minimises the mean of the f_i. A plug-in is a shared object that links to nothing of diging's
 * and defines one symbol:
 *
 *     const struct diging_plugin diging_plugin = {
 *         .abi = DIGING_PLUGIN_ABI,
 *         .size = sizeof(struct diging_plugin),
 *         .open = my_open,
 *         .close = my_close,
 *         .evaluate = my_evaluate,
 *     };
 *
 * Failure: a function returns 0, or anything else after writing why into `message`, which holds
 * DIGING_PLUGIN_MESSAGE_BYTES. A failure, a NaN or an infinity fails the run.
 *
 * Threads: calls on one instance never overlap, but may come from any thread. A process may hold
 * several instances and call them at once, so keep whatever changes in `state`.
 *
 * Growth: fields are only ever added at the end of a struct, and zero means "not given". The host
 * reads no more than `size` bytes of a plug-in's table. A plug-in touches a field of the host's
 * structs that is newer than this first set only if their `size` covers it. DIGING_PLUGIN_ABI
 * changes only when old plug-ins can no longer work. */
#ifndef DIGING_PLUGIN_H
#define DIGING_PLUGIN_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define DIGING_PLUGIN_ABI 1
#define DIGING_PLUGIN_MESSAGE_BYTES 256
#define DIGING_PLUGIN_MAX_DIMENSION 1024
#define DIGING_PLUGIN_MAX_NAME_BYTES 255

/* From the host's own configuration. The strings last only until open() returns. */
struct diging_plugin_settings {
    size_t size;
    const char *node;     /* this node's name */
    const char *argument; /* "" if there is none */
    const char *data;     /* a path ready to open, or NULL */
};

/* Zeroed but for `size`, for open() to fill in. */
struct diging_plugin_instance {
    size_t size;
    void *state;              /* passed to the other functions */
    size_t dimension;         /* the number of unknowns, the same on every host */
    const char *const *names; /* optional: one for each unknown, valid until close() */
};

struct diging_plugin {
    uint32_t abi;
    uint32_t size;
    /* After a failure, close() is not called. */
    int (*open)(const struct diging_plugin_settings *settings,
                struct diging_plugin_instance *instance, char *message);
    /* Optional. */
    void (*close)(void *state);
    /* f_i(x) and its gradient, both zeroed beforehand. The same x must give the same answer. */
    int (*evaluate)(void *state, const double *x, double *value, double *gradient, char *message);
    /* Optional. All dimension * dimension second derivatives, zeroed beforehand. */
    int (*hessian)(void *state, const double *x, double *hessian, char *message);
};

extern __attribute__((visibility("default"))) const struct diging_plugin diging_plugin;

#ifdef __cplusplus
}
#endif

#endif
