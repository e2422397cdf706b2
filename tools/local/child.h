/* A child process that cannot outlive this one. */
#ifndef DIGING_LOCAL_CHILD_H
#define DIGING_LOCAL_CHILD_H

#include <sys/types.h>

#include "base/arena.h"

enum {
    CHILD_MAX_HANDOVERS = 8
};

/* An open file of ours, and the number under which the child finds it. */
struct handover {
    int file, number;
};

/* A zeroed struct is a child that was never started. */
struct child {
    pid_t pid;
    int output; /* a pipe from its standard output and error */
    bool ended;
    int status; /* from waitpid(), once it has ended */
    size_t said_bytes;
    char said[1040]; /* the start of its output */
};

/* Call from the main thread: the child is killed when the thread that started it ends. It gets a
 * process group of its own, so Ctrl-C reaches only us, and we can still talk to it afterwards. */
bool child_start(struct child *child, const char *const *words, const struct handover *handovers,
                 size_t count, struct error *error);

/* Whether it has ended, waiting up to `limit_ms` for that. */
bool child_wait(struct child *child, int limit_ms);

/* The first asks it to end. The second kills it unless it has, and releases it. */
void child_terminate(struct child *child);
void child_finish(struct child *child);

/* The path of one of our own programs: beside this one, in the build tree's `folder`, or on PATH.
 */
const char *child_find_program(const char *name, const char *folder, struct arena *arena);

#endif
