/* What can be read off a residual curve. */
#ifndef DIGING_PAPER_CURVE_H
#define DIGING_PAPER_CURVE_H

#include "output/paper_residual.h"

/* The round from which it stays at or below `level`; NaN if it ends above. */
double curve_rounds_to(const struct paper_residual *curve, double level);

/* The geometric mean of its last tenth, which smooths what random links add. Infinite for a curve
 * that is empty or has overflowed. */
double curve_final_level(const struct paper_residual *curve);

/* A least-squares line. Both are NaN with fewer than three points, or with no variation. */
struct line_fit {
    double slope;
    double r_squared;
};

/* Of the residual's natural logarithm between two rounds, against the round... */
struct line_fit curve_fit_geometric(const struct paper_residual *curve, double from, double to);
/* ...or against the round's logarithm. */
struct line_fit curve_fit_power(const struct paper_residual *curve, double from, double to);

/* The largest factor between two curves, over the rounds that both have, with neither taken as
 * below `floor`. NaN if there are none. */
double curve_widest_gap(const struct paper_residual *a, const struct paper_residual *b,
                        double floor);

#endif
