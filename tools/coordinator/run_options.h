/* What the user asks of a run. */
#ifndef DIGING_COORDINATOR_RUN_OPTIONS_H
#define DIGING_COORDINATOR_RUN_OPTIONS_H

#include <stdbool.h>
#include <stdint.h>

#include "data.pb-c.h"

struct run_options {
    const char *loss; /* NULL: by the target */
    double l2;        /* NaN: by the loss */
    double huber_delta;
    bool no_intercept;
    Dg__Selection selection; /* the launch sets its target_kind */

    const char *algorithm;
    double step; /* 0: chosen at launch */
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
