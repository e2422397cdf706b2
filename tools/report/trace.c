#include "report/trace.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"

static int compare_rounds(const void *left, const void *right)
{
    const double a = ((const struct trace_point *)left)->at[TRACE_ROUND];
    const double b = ((const struct trace_point *)right)->at[TRACE_ROUND];
    return (a > b) - (a < b);
}

static void merge(struct trace_point *point, const struct trace_point *row)
{
    for (size_t c = TRACE_SECONDS; c < TRACE_COLUMNS; c++) {
        if (c == TRACE_BYTES)
            point->at[c] += row->at[c];
        else if (isnan(row->at[c]) || row->at[c] > point->at[c])
            point->at[c] = row->at[c];
    }
}

void trace_begin_agent(struct trace *trace)
{
    trace->agents++;
    trace->last_bytes = 0;
}

void trace_add(struct trace *trace, struct trace_point row)
{
    for (size_t c = 0; c < TRACE_COLUMNS; c++)
        if (!isfinite(row.at[c]))
            row.at[c] = NAN;
    /* Increments, so that an agent's traffic still counts in rounds that it did not log. */
    const double bytes = fmax(row.at[TRACE_BYTES], trace->last_bytes);
    row.at[TRACE_BYTES] = bytes - trace->last_bytes;
    trace->last_bytes = bytes;

    struct trace_point *known =
        trace->sorted > 0 ? bsearch(&row, trace->points, trace->sorted, sizeof row, compare_rounds)
                          : NULL;
    if (known != NULL) {
        merge(known, &row);
        return;
    }
    if (trace->count == trace->capacity) {
        trace->capacity = MAX(256, 2 * trace->capacity);
        trace->points = memory_resize(trace->points, trace->capacity, sizeof row);
    }
    trace->points[trace->count] = row;
    if (trace->sorted == trace->count &&
        (trace->count == 0 || compare_rounds(&trace->points[trace->count - 1], &row) < 0))
        trace->sorted++;
    trace->count++;
}

void trace_finish(struct trace *trace)
{
    struct trace_point *points = trace->points;
    if (trace->sorted < trace->count)
        qsort(points, trace->count, sizeof *points, compare_rounds);
    size_t kept = 0;
    for (size_t k = 0; k < trace->count; k++) {
        if (kept > 0 && compare_rounds(&points[kept - 1], &points[k]) == 0)
            merge(&points[kept - 1], &points[k]);
        else
            points[kept++] = points[k];
    }
    trace->count = trace->sorted = kept;
    for (size_t k = 1; k < kept; k++) {
        double *now = points[k].at;
        now[TRACE_BYTES] += points[k - 1].at[TRACE_BYTES];
        now[TRACE_SECONDS] = fmax(now[TRACE_SECONDS], points[k - 1].at[TRACE_SECONDS]);
    }
}

void trace_free(struct trace *trace)
{
    free(trace->points);
    *trace = (struct trace){0};
}
