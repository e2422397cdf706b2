/* A plug-in whose argument chooses a small objective, or a way to go wrong. */
#include <diging/plugin.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifndef ABI
#define ABI DIGING_PLUGIN_ABI
#endif
#ifndef SIZE
#define SIZE sizeof(struct diging_plugin)
#endif
#ifndef CENTRE
#define CENTRE 3
#endif

static bool is(const void *state, const char *kind)
{
    return strcmp(state, kind) == 0;
}

static int specimen_open(const struct diging_plugin_settings *settings,
                         struct diging_plugin_instance *instance, char *message)
{
    if (is(settings->argument, "shut")) {
        snprintf(message, DIGING_PLUGIN_MESSAGE_BYTES, "no licence");
        return 1;
    }
    instance->state = strdup(settings->argument);
    instance->dimension = is(settings->argument, "three") ? 3 : 2;
    return 0;
}

/* Sets the part of f that depends on the second unknown. */
static void bend(const void *state, const double *x, double *value, double *gradient)
{
    const double y = x[1];
    if (is(state, "wells")) { /* a maximum at 0, between minima at ±1 */
        *value = pow(y * y - 1, 2);
        gradient[1] = 4 * y * (y * y - 1);
    } else if (is(state, "inflection")) {
        *value = pow(1 - y, 3);
        gradient[1] = -3 * pow(1 - y, 2);
    } else if (is(state, "valley")) {
        *value = 100 * pow(y - x[0] * x[0], 2);
        gradient[0] = -400 * x[0] * (y - x[0] * x[0]);
        gradient[1] = 200 * (y - x[0] * x[0]);
    } else if (is(state, "sharp")) { /* bends within a millionth */
        *value = hypot(1, 1e6 * y - 2);
        gradient[1] = 1e6 * (1e6 * y - 2) / *value;
    } else if (is(state, "far")) { /* nearly flat at 0 */
        *value = hypot(1, y - 5000);
        gradient[1] = (y - 5000) / *value;
    } else {
        *value = pow(y + 1, 2) / 2;
        gradient[1] = y + 1;
    }
}

/* The faults begin on the way to the minimum, after the launch has passed. */
static int specimen_evaluate(void *state, const double *x, double *value, double *gradient,
                             char *message)
{
    bend(state, x, value, gradient);
    *value += pow(x[0] - CENTRE, 2) / 2;
    gradient[0] += x[0] - CENTRE;
    if (is(state, "wrong") || (is(state, "wrong-later") && x[0] > 1))
        gradient[1] += 0.001;
    if (is(state, "nan") && x[0] > 1)
        gradient[1] = NAN;
    if (is(state, "infinite") && x[0] > 1)
        *value = INFINITY;
    snprintf(message, DIGING_PLUGIN_MESSAGE_BYTES, "sensor\033[2J\n\xff<b>lost");
    return is(state, "fails") && x[0] > 1;
}

/* Right only for the plain bowl. */
static int specimen_hessian(void *state, const double *x, double *hessian, char *message)
{
    (void)state, (void)x, (void)message;
    hessian[0] = hessian[3] = 1;
    return 0;
}

const struct diging_plugin diging_plugin = {
    .abi = ABI,
    .size = SIZE,
    .open = specimen_open,
    .close = free,
    .evaluate = specimen_evaluate,
    .hessian = specimen_hessian,
};
