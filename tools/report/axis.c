#include "report/axis.h"

#include <math.h>

#include "base/memory.h"

/* Rounding must not add a tick when the data end exactly on one. */
static const double SLACK = 1e-9;

static void choose_unit(struct axis *axis, double most, enum axis_unit unit)
{
    static const struct {
        enum axis_unit kind;
        const char *name;
        double scale, from;
    } units[] = {
        {AXIS_SECONDS, "µs", 1e-6, 0},       {AXIS_SECONDS, "ms", 1e-3, 1e-3},
        {AXIS_SECONDS, "s", 1, 1},           {AXIS_SECONDS, "min", 60, 600},
        {AXIS_SECONDS, "h", 3600, 36000},    {AXIS_BYTES, "B", 1, 0},
        {AXIS_BYTES, "kB", 1e3, 1e3},        {AXIS_BYTES, "MB", 1e6, 1e6},
        {AXIS_BYTES, "GB", 1e9, 1e9},        {AXIS_BYTES, "TB", 1e12, 1e12},
        {AXIS_COUNT, "thousands", 1e3, 1e5}, {AXIS_COUNT, "millions", 1e6, 1e7},
    };
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        if (units[i].kind == unit && most >= units[i].from) {
            axis->unit = units[i].name;
            axis->scale = units[i].scale;
        }
    }
}

struct axis axis_linear(double most, enum axis_unit unit, int steps)
{
    struct axis axis = {.scale = 1};
    most = most >= 1e-9 ? fmin(most, 1e300) : 1;
    choose_unit(&axis, most, unit);
    const double rough = most / axis.scale / steps, power = pow(10, floor(log10(rough)));
    const double digit = rough / power - SLACK;
    axis.step = power * (digit <= 1 ? 1 : digit <= 2 ? 2 : digit <= 5 ? 5 : 10);
    if (unit != AXIS_SECONDS && axis.scale == 1)
        axis.step = fmax(axis.step, 1);
    axis.last = MAX(1, (int)ceil(most / axis.scale / axis.step - SLACK));
    return axis;
}

struct axis axis_logarithmic(double least, double most, int steps)
{
    static const int strides[] = {1, 2, 3, 4, 5, 10, 20, 50, 100, 200};
    struct axis axis = {.scale = 1};
    for (size_t i = 0; i < COUNT_OF(strides); i++) {
        axis.step = strides[i];
        axis.last = (int)ceil(log10(most) / axis.step - SLACK);
        axis.first = MIN(axis.last - 1, (int)floor(log10(least) / axis.step + SLACK));
        if (axis.last - axis.first <= steps)
            break;
    }
    return axis;
}

double axis_fraction(const struct axis *axis, double value)
{
    return (value / axis->scale / axis->step - axis->first) / (axis->last - axis->first);
}
