/* The process's threads for passes over large shards. They sleep when there is no work. */
#ifndef DIGING_OBJECTIVE_WORKERS_H
#define DIGING_OBJECTIVE_WORKERS_H

#include <stddef.h>

/* Returns how many threads, the caller among them, may share `tasks` tasks, and starts those that
 * are missing: at most one for each processor that the caller may run on, and at most as many as
 * the environment variable DIGING_THREADS says. */
size_t workers_prepare(size_t tasks);

/* Calls task(context, i) for each i below `tasks`, in any order, and returns when all are done. The
 * caller takes part, and works alone if another caller has the workers. Allocates nothing. */
void workers_run(size_t threads, size_t tasks, void (*task)(void *context, size_t index),
                 void *context);

#endif
