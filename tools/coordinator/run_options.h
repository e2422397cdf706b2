/* What the user asks of a run. */
#ifndef DIGING_COORDINATOR_RUN_OPTIONS_H
#define DIGING_COORDINATOR_RUN_OPTIONS_H

#include <stdbool.h>
#include <stdint.h>

#include "data.pb-c.h"

struct numbers {
    const double *values;
    size_t count; /* 0: not given */
};

struct run_options {
    const char *loss; /* NULL: by the target */
    double l2;        /* NaN: by the loss */
    double l1;
    const char *plugin;        /* its name on the hosts; NULL for a loss on their rows */
    const char *lower, *upper; /* bounds on the weights, as typed; NULL for none */
    bool non_negative;
    double huber_delta;
    bool no_intercept;
    Dg__Selection selection; /* the launch sets its target_kind */

    const char *algorithm;
    double step;              /* 0: chosen at launch */
    struct numbers own_steps; /* aug-dgm's, one an agent; `step` is then the largest */
    bool theory_step;
    const char *mixing; /* NULL: by the method and the graph */
    double link_probability;
    const char *schedule; /* a path, or NULL */
    bool lockstep;
    struct numbers start, reference; /* in the file's units */
    uint64_t seed;
    double drop;

    double tolerance;
    uint64_t max_rounds;
    bool fixed_rounds; /* --rounds: exactly max_rounds */
    double interval_ms;
    double give_up_s;
};

struct run_options run_options_default(void);

#endif
