/* The paper's residual, |x(k) - x*|_F / |x(0) - x*|_F, where x has a row for each agent. */
#ifndef DIGING_OUTPUT_PAPER_RESIDUAL_H
#define DIGING_OUTPUT_PAPER_RESIDUAL_H

#include "output/collected.h"

struct paper_residual {
    double *round; /* ascending; doubles, to be a chart's x */
    double *value;
    size_t count;
};

/* One value for each round that every agent logged. There are none without a reference, with an
 * agent's log missing, or when the run starts at the reference. Needs no result. */
struct paper_residual paper_residual_series(const struct collected *collected, struct arena *arena);

/* The value at `round`, or NaN. Ask in ascending order, with a cursor that starts at 0. */
double paper_residual_at(const struct paper_residual *series, uint64_t round, size_t *cursor);

#endif
