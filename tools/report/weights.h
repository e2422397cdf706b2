/* Weights as an HTML table with a bar beside each number. */
#ifndef DIGING_REPORT_WEIGHTS_H
#define DIGING_REPORT_WEIGHTS_H

#include <stddef.h>
#include <stdio.h>

/* One model's weights, or one class's. */
struct weights_column {
    const char *label;
    const double *values; /* finite: one for each feature, and then the intercept */
    const double *errors; /* standard errors, likewise; NULL if there are none */
};

struct weights {
    const char *const *features;
    size_t feature_count;
    const struct weights_column *columns; /* their bars share one scale */
    size_t column_count;
};

/* Of a long list, shows the largest, a plot of all, and the full table folded away. */
void weights_write(const struct weights *weights, FILE *stream);

#endif
