/* Line charts as SVG, with a logarithmic y axis. */
#ifndef DIGING_REPORT_CHART_H
#define DIGING_REPORT_CHART_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#include "report/axis.h"

/* x is ascending and not negative. A y that a log axis cannot show (zero, negative or not finite)
 * leaves a gap. Of any number of points, the extremes in each pixel's width are drawn. */
struct chart_series {
    const char *label; /* NULL: not in the legend */
    const double *x, *y;
    size_t count;
    unsigned style; /* from 1, to keep a look from chart to chart; 0: by its place in this one */
};

/* Any text may be NULL, and may be a user's. */
struct chart {
    const char *title;
    const char *x_label, *y_label; /* the unit is added to x_label */
    enum axis_unit x_unit;
    const struct chart_series *series;
    size_t series_count;
    int width_px, height_px; /* 0: 560 by 360. The legend, below the plot, adds to the height */
    bool standalone;         /* for a file of its own, and not for a place in an HTML page */
};

void chart_write(const struct chart *chart, FILE *stream);

/* Charts side by side, each a panel of one stand-alone figure. */
void chart_write_panels(const struct chart *charts, size_t count, const char *title, FILE *stream);

/* A short stretch of line in a style, as inline SVG, for a legend kept elsewhere. */
void chart_write_sample(unsigned style, FILE *stream);

#endif
