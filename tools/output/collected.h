/* All that was collected about one run, and the forms in which it is written. */
#ifndef DIGING_OUTPUT_COLLECTED_H
#define DIGING_OUTPUT_COLLECTED_H

#include <jansson.h>
#include <stdio.h>

#include "base/arena.h"
#include "control.pb-c.h"

struct collected {
    const Dg__Plan *plan;
    const Dg__Result *result; /* NULL until the run is concluded */
    Dg__Log *const *logs;     /* one for each member, NULL where it could not be had */
};

/* The exit code for a result's status. */
int collected_exit_code(const char *status);

/* The contents of result.json. Needs a result. */
json_t *collected_json(const struct collected *collected);

/* The contents of residuals.csv. */
void collected_write_residuals(const struct collected *collected, FILE *stream);

/* For people: what is being fitted; and the status, with a table of named weights. */
void collected_print_plan(const Dg__Plan *plan, FILE *stream);
void collected_print_result(const struct collected *collected, FILE *stream);

/* Fails with an ERROR_INPUT unless files could be written in `directory`. Leaves nothing behind. */
bool collected_check_directory(const char *directory, struct error *error);

/* Makes the directory, and writes each file for which there is something to write. */
bool collected_write_files(const struct collected *collected, const char *directory,
                           struct error *error);

#endif
