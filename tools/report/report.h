/* One HTML page about a run, or comparing several. It has no script and loads nothing. */
#ifndef DIGING_REPORT_REPORT_H
#define DIGING_REPORT_REPORT_H

#include "output/collected.h"
#include "report/trace.h"

enum {
    REPORT_MAX_RUNS = 50 /* each needs a line that can be told from the others */
};

struct report_run {
    const char *label; /* borrowed; tells the runs of a comparison apart */
    json_t *result;    /* as in result.json */
    struct trace trace;
};

/* Needs a result. */
struct report_run report_run_from(const struct collected *collected);

/* From result.json and residuals.csv in `directory`, which becomes the label. On an ERROR_INPUT
 * there is nothing to free. */
bool report_run_load(struct report_run *run, const char *directory, struct error *error);
void report_run_free(struct report_run *run);

void report_write(const struct report_run *runs, size_t count, FILE *stream);

#endif
