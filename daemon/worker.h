/* A thread that does jobs one at a time, in order. Each kind of slow work has its own, because in
 * libuv's shared pool a stuck name look-up or a slow disk would hold up a gradient. */
#ifndef DIGING_DAEMON_WORKER_H
#define DIGING_DAEMON_WORKER_H

#include <stdbool.h>

#include <uv.h>

/* The submitter owns it, and keeps it alive until `done` is called. */
struct job {
    void (*work)(void *context); /* on the worker's thread */
    void (*done)(void *context); /* then on the loop */
    void *context;
    struct job *next;
};

struct worker;

/* The thread starts with the first job. */
struct worker *worker_create(uv_loop_t *loop);
/* For an idle worker, after the loop's handles are closed. */
void worker_free(struct worker *worker);

void worker_submit(struct worker *worker, struct job *job);
bool worker_idle(const struct worker *worker);

/* Blocks until the worker is idle. */
void worker_drain(struct worker *worker);

#endif
