/* Keeps peers' addresses current. A look-up may take any time, or fail, and nothing waits for it.
 */
#ifndef DIGING_DAEMON_RESOLVER_H
#define DIGING_DAEMON_RESOLVER_H

#include "sockets.h"
#include "worker.h"

enum {
    RESOLVER_THREADS = 4
};

struct resolver {
    struct worker *workers[RESOLVER_THREADS];
    size_t next;
};

/* A copy of a node's address, since a look-up may outlast the configuration. */
struct target {
    char host[ENDPOINT_TEXT_BYTES];
    uint16_t port;
    bool numeric;
    int family;
};

struct destination {
    char name[CONFIG_MAX_NAME + 1];
    struct target target;
    void (*moved)(void *context); /* called when a look-up has changed the address */
    void *context;
    union address address; /* AF_UNSPEC until known; a failed look-up keeps the last one */
    const char *trouble;   /* why the last look-up failed, or NULL */

    struct look_up *look_up; /* in progress */
    bool stale;              /* the target has changed since `address` was found */
    uint64_t next_us;
};

/* The last address stays in use until resolver_refresh() has found the new one. */
void destination_aim(struct destination *destination, const struct config_node *node);
/* Disowns any look-up. Call it before a destination is moved or freed. */
void destination_detach(struct destination *destination);

void resolver_open(struct resolver *resolver, uv_loop_t *loop);
bool resolver_idle(const struct resolver *resolver);
/* When idle, and after the loop's handles are closed. */
void resolver_close(struct resolver *resolver);

/* Sets a numeric address at once. Starts a look-up for a name, unless there was one lately. */
void resolver_refresh(struct resolver *resolver, struct destination *destination);

#endif
