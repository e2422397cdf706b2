#include "coordinator/limits.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "data/schema.h"

struct side {
    const char *option;
    double open; /* the infinity that means no bound */
    double *values;
    size_t width;
    char **names;
};

static bool parse_bound(const struct side *side, const char *text, double *value,
                        struct error *error)
{
    char *end;
    *value = strtod(text, &end);
    if (end != text && end[strspn(end, " ")] == '\0' && (isfinite(*value) || *value == side->open))
        return true;
    return error_input(error, "%s: \"%.60s\" is not allowed; give a number, or %g for no bound",
                       side->option, text, side->open);
}

/* An indicator's name has an equals sign of its own, so the last one counts. */
static bool set_named(const struct side *side, char *item, struct error *error)
{
    char *sign = strrchr(item, '=');
    if (sign == NULL)
        return error_input(error, "%s: \"%.60s\" has no name; write every bound as NAME=X, or none",
                           side->option, item);
    *sign = '\0';
    item += strspn(item, " ");
    for (size_t j = 0; j < side->width; j++)
        if (strcasecmp(side->names[j], item) == 0)
            return parse_bound(side, sign + 1, &side->values[j], error);
    return error_input(error,
                       "%s: there is no feature \"%.60s\"; use a name from the table of weights",
                       side->option, item);
}

static bool parse_side(const struct side *side, char *text, struct error *error)
{
    const bool named = strchr(text, '=') != NULL;
    size_t count = 0;
    double value = side->open;
    for (char *item; (item = strsep(&text, ",")) != NULL; count++) {
        if (named ? !set_named(side, item, error) : !parse_bound(side, item, &value, error))
            return false;
        if (!named && count < side->width)
            side->values[count] = value;
    }
    for (size_t j = 0; j < side->width && !named && count == 1; j++)
        side->values[j] = value;
    return named || count == 1 || count == side->width ||
           error_input(
               error,
               "%s: %zu bounds do not fit %zu features; give one for all, one for each, or NAME=X",
               side->option, count, side->width);
}

bool limits_apply(const struct run_options *options, Dg__Problem *problem, struct arena *arena,
                  struct error *error)
{
    if (options->lower == NULL && options->upper == NULL && !options->non_negative)
        return true;
    const size_t width = problem->schema->width;
    char **names = schema_feature_names(problem->schema, arena);
    const struct side lower = {"--lower", -INFINITY, ARENA_NEW(arena, double, width), width, names};
    const struct side upper = {"--upper", INFINITY, ARENA_NEW(arena, double, width), width, names};
    for (size_t j = 0; j < width; j++) {
        lower.values[j] = lower.open;
        upper.values[j] = upper.open;
    }
    if ((options->lower != NULL &&
         !parse_side(&lower, arena_string(arena, options->lower), error)) ||
        (options->upper != NULL && !parse_side(&upper, arena_string(arena, options->upper), error)))
        return false;
    for (size_t j = 0; j < width; j++) {
        if (options->non_negative)
            lower.values[j] = fmax(lower.values[j], 0);
        if (lower.values[j] > upper.values[j])
            return error_input(error,
                               "%s: its lower bound %g is above its upper bound %g; change either",
                               names[j], lower.values[j], upper.values[j]);
    }
    problem->lower = lower.values;
    problem->upper = upper.values;
    problem->n_lower = problem->n_upper = width;
    return true;
}
