/* A run as the user meets it: launch, watch, collect, write and print. Works on any cluster. */
#ifndef DIGING_FLOW_RUN_FLOW_H
#define DIGING_FLOW_RUN_FLOW_H

#include "coordinator/launch.h"
#include "output/collected.h"

enum {
    EXIT_SEE_ERROR = -1 /* in place of an exit code: the struct error has it, and the message */
};

/* Where a result goes. */
struct destination {
    const char *directory; /* NULL: diging-runs/RUN */
    bool json;
};

/* A name that sorts by time, and a random token. */
struct run_identity run_flow_identity(struct arena *arena);

const char *run_flow_directory(const struct destination *destination, const char *run,
                               struct arena *arena);

/* Fills in the plan of a run that the agents know, and its result if it has one. Returns the
 * directory for its files, having checked that; or NULL. */
const char *run_flow_find(struct cluster *cluster, const char *run,
                          const struct destination *destination, struct collected *collected,
                          struct arena *arena, struct error *error);

/* Launches, and says on standard error what is being fitted, with the plan's warnings. */
Dg__Plan *run_flow_launch(struct cluster *cluster, const struct run_options *options,
                          const struct run_identity *identity, struct arena *arena,
                          struct error *error);
/* The saying alone. */
void run_flow_announce(const Dg__Plan *plan);

/* Fills in the logs and, unless it is set, the result, with live progress while it waits. After
 * interrupt_catch(), Ctrl-C stops the run, which is then collected as usual. */
bool run_flow_collect(struct cluster *cluster, struct collected *collected, bool wait,
                      struct arena *arena, struct error *error);
/* The logs alone, with a warning for each that is missing. Returns how many there are. */
size_t run_flow_collect_logs(struct cluster *cluster, struct collected *collected,
                             struct arena *arena);

/* Writes the files, prints the result even if that fails, and returns the exit code. */
int run_flow_deliver(const struct collected *collected, const struct destination *destination,
                     struct arena *arena);

/* All of the above, having first checked the destination. An exit code, or EXIT_SEE_ERROR. */
int run_flow(struct cluster *cluster, const struct run_options *options,
             const struct run_identity *identity, const struct destination *destination,
             struct arena *arena, struct error *error);

#endif
