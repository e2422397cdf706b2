/* The logs of all agents, reduced to one point a round. */
#ifndef DIGING_REPORT_TRACE_H
#define DIGING_REPORT_TRACE_H

#include <stddef.h>

/* Bytes are summed over the agents; of the others, the largest is kept. */
enum trace_column {
    TRACE_ROUND,
    TRACE_SECONDS,
    TRACE_BYTES,
    TRACE_RESIDUAL,
    TRACE_GRADIENT_NORM,
    TRACE_DISAGREEMENT,
    TRACE_PAPER_RESIDUAL,
    TRACE_COLUMNS
};

/* NaN stands for whatever is not finite, and beats any other agent's value. */
struct trace_point {
    double at[TRACE_COLUMNS];
};

/* A zeroed struct is an empty trace. */
struct trace {
    struct trace_point *points;
    size_t count, capacity;
    size_t sorted;     /* the points before this one ascend by round */
    size_t agents;     /* that had any rows */
    double last_bytes; /* in the current agent's previous row */
};

/* Give one agent's rows after another's, each in order, then finish. Rounds must be finite. */
void trace_begin_agent(struct trace *trace);
void trace_add(struct trace *trace, struct trace_point row);
void trace_finish(struct trace *trace);
void trace_free(struct trace *trace);

#endif
