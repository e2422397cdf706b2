/* Locates a source from sensors' measured ranges to it. A host's objective is
 *     f(x) = 1/2 Σ ((‖x − position‖ − range) / deviation)²
 * over its own sensors, whose positions never leave it. This is not convex.
 *
 * The argument is the number of coordinates, 2 (the default) or 3. Each line of the data file holds
 * a sensor's coordinates, its range and that range's standard deviation; '#' starts a comment. */
#include <diging/plugin.h>
#include <errno.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_AXES = 3,
    MOST_SENSORS = 10000,
    LINE_BYTES = 1024,
};

struct sensor {
    double position[MOST_AXES], range, deviation;
};

struct field {
    size_t axes, count;
    struct sensor sensors[MOST_SENSORS];
};

static bool is_blank(const char *text)
{
    text += strspn(text, " \t\r\n");
    return *text == '\0' || *text == '#';
}

static bool parse_sensor(const char *line, size_t axes, struct sensor *sensor)
{
    for (size_t k = 0; k < axes + 2; k++) {
        char *end;
        const double number = strtod(line, &end);
        if (end == line || !isfinite(number))
            return false;
        *(k < axes    ? &sensor->position[k]
          : k == axes ? &sensor->range
                      : &sensor->deviation) = number;
        line = end;
    }
    return is_blank(line) && sensor->range >= 0 && sensor->deviation > 0;
}

static bool read_sensors(struct field *field, const char *path, char *message)
{
    FILE *file = fopen(path, "r");
    char line[LINE_BYTES];
    const char *fault = NULL;
    size_t number = 0;
    while (file != NULL && fault == NULL && fgets(line, sizeof line, file) != NULL) {
        number++;
        if (strlen(line) == sizeof line - 1)
            fault = "the line is too long; shorten it";
        else if (is_blank(line))
            continue;
        else if (field->count == MOST_SENSORS)
            fault = "too many sensors; share them among more hosts";
        else if (!parse_sensor(line, field->axes, &field->sensors[field->count++]))
            fault = "write the coordinates, a range, and a deviation above 0";
    }
    if (file == NULL || ferror(file))
        fault = strerror(errno);
    if (fault != NULL)
        snprintf(message, DIGING_PLUGIN_MESSAGE_BYTES, "%.160s:%zu: %s", path, number, fault);
    if (file != NULL)
        fclose(file);
    return fault == NULL;
}

static int locate_open(const struct diging_plugin_settings *settings,
                       struct diging_plugin_instance *instance, char *message)
{
    static const char *const names[MOST_AXES] = {"east", "north", "up"};
    const bool solid = strcmp(settings->argument, "3") == 0;
    if (!solid && *settings->argument != '\0' && strcmp(settings->argument, "2") != 0) {
        snprintf(message, DIGING_PLUGIN_MESSAGE_BYTES, "the argument must be 2 or 3");
        return 1;
    }
    struct field *field = calloc(1, sizeof *field);
    if (field == NULL) {
        snprintf(message, DIGING_PLUGIN_MESSAGE_BYTES, "out of memory");
        return 1;
    }
    field->axes = solid ? 3 : 2;
    /* A node with no data has no sensors, and only relays. */
    if (settings->data != NULL && !read_sensors(field, settings->data, message)) {
        free(field);
        return 1;
    }
    instance->state = field;
    instance->dimension = field->axes;
    instance->names = names;
    return 0;
}

/* Returns the distance, and the unit vector from the sensor to x, which is 0 on the sensor. */
static double bearing(const struct sensor *sensor, size_t axes, const double *x, double *unit)
{
    double distance = 0;
    for (size_t j = 0; j < axes; j++)
        distance = hypot(distance, x[j] - sensor->position[j]);
    for (size_t j = 0; j < axes; j++)
        unit[j] = distance > 0 ? (x[j] - sensor->position[j]) / distance : 0;
    return distance;
}

static int locate_evaluate(void *state, const double *x, double *value, double *gradient,
                           char *message)
{
    (void)message;
    const struct field *field = state;
    for (const struct sensor *s = field->sensors; s < field->sensors + field->count; s++) {
        double unit[MOST_AXES];
        const double miss = (bearing(s, field->axes, x, unit) - s->range) / s->deviation;
        *value += miss * miss / 2;
        for (size_t j = 0; j < field->axes; j++)
            gradient[j] += miss / s->deviation * unit[j];
    }
    return 0;
}

static int locate_hessian(void *state, const double *x, double *hessian, char *message)
{
    (void)message;
    const struct field *field = state;
    const size_t axes = field->axes;
    for (const struct sensor *s = field->sensors; s < field->sensors + field->count; s++) {
        double unit[MOST_AXES];
        const double distance = bearing(s, axes, x, unit);
        const double ratio = distance > 0 ? s->range / distance : 0;
        for (size_t i = 0; i < axes; i++)
            for (size_t j = 0; j < axes; j++)
                hessian[i * axes + j] += ((i == j ? 1 - ratio : 0) + ratio * unit[i] * unit[j]) /
                                         (s->deviation * s->deviation);
    }
    return 0;
}

const struct diging_plugin diging_plugin = {
    .abi = DIGING_PLUGIN_ABI,
    .size = sizeof(struct diging_plugin),
    .open = locate_open,
    .close = free,
    .evaluate = locate_evaluate,
    .hessian = locate_hessian,
};
