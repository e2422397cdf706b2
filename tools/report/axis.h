/* Ranges and ticks for the axes of charts. */
#ifndef DIGING_REPORT_AXIS_H
#define DIGING_REPORT_AXIS_H

enum axis_unit {
    AXIS_COUNT,   /* ticks are whole numbers */
    AXIS_SECONDS, /* shown in µs, ms, s, min or h */
    AXIS_BYTES,   /* shown in B, kB, MB, GB or TB */
};

/* Ticks stand at k * step, for k from `first` to `last`; the axis ends at the outer two. */
struct axis {
    int first, last;
    double step;      /* in the unit shown; on a log axis, in powers of ten */
    double scale;     /* what the data are divided by to give the unit shown */
    const char *unit; /* NULL for none */
};

/* From 0 to at least `most`, in at most about `steps` steps of 1, 2 or 5 times a power of ten. */
struct axis axis_linear(double most, enum axis_unit unit, int steps);

/* Whole powers of ten around least <= most, both positive and finite. */
struct axis axis_logarithmic(double least, double most, int steps);

/* From 0 at the first tick to 1 at the last. On a log axis, give the value's log10. */
double axis_fraction(const struct axis *axis, double value);

#endif
