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

struct destination {
    const struct config_node *node;
    void (*moved)(void *context); /* called when a look-up has changed the address */
    void *context;
    union address address; /* AF_UNSPEC until known; a failed look-up keeps the last one */
    const char *trouble;   /* why the last look-up failed, or NULL */

    bool looking;
    uint64_t next_us;
    struct job job;
    union address found;
    const char *found_trouble;
};

void resolver_open(struct resolver *resolver, uv_loop_t *loop);
bool resolver_idle(const struct resolver *resolver);
/* When idle, and after the loop's handles are closed. */
void resolver_close(struct resolver *resolver);

/* Sets a numeric address at once. Starts a look-up for a name, unless there was one lately. */
void resolver_refresh(struct resolver *resolver, struct destination *destination);

#endif
