#include "objective/problem.h"

#include <math.h>
#include <string.h>

#include "data/schema.h"

static const struct loss no_loss = {.name = "plugin",
                                    .target_kind = DG__TARGET_KIND__TARGET_NUMBER};

static bool is_positive(double value)
{
    return isnormal(value) && value > 0;
}

static bool check_numbers(const Dg__Problem *message, struct error *error)
{
    if (!isfinite(message->l2) || message->l2 < 0)
        return error_input(error, "l2 is %g; give a finite number of 0 or more", message->l2);
    if (strcmp(message->loss, "huber") == 0 && !is_positive(message->huber_delta))
        return error_input(error, "the Huber delta is %g; give a finite number above 0",
                           message->huber_delta);
    if (!is_positive(message->share))
        return error_input(error, "problem: agents over rows is %g; it must be finite and above 0",
                           message->share);
    return true;
}

static bool check_schema(const Dg__Problem *message, const struct loss *loss, struct error *error)
{
    const Dg__Schema *schema = message->schema;
    if (!schema)
        return error_input(error, "problem: it has no schema");
    if (schema->width == 0 && !message->intercept)
        return error_input(error, "the model has no features and no intercept; allow either");
    /* Two classes are the numbers 0 and 1 as well, so they suit every loss with one output. */
    const bool suits =
        loss->target_kind == DG__TARGET_KIND__TARGET_CLASSES
            ? schema_outputs(schema) >= 2 && schema_outputs(schema) <= SCHEMA_MAX_CLASSES
            : schema->target_kind == loss->target_kind ||
                  schema->target_kind == DG__TARGET_KIND__TARGET_BINARY;
    if (!suits)
        return error_input(error, "the %s loss does not suit this kind of target; choose another",
                           loss->name);
    return true;
}

static bool check_basis(const Dg__Problem *message, struct error *error)
{
    const size_t width = message->schema->width;
    if (message->n_centre != message->n_scale || (message->n_scale && message->n_scale != width))
        return error_input(error, "problem: %zu centres and %zu scales do not fit %zu features",
                           message->n_centre, message->n_scale, width);
    for (size_t j = 0; j < message->n_scale; j++) {
        if (!isfinite(message->centre[j]) || !is_positive(message->scale[j]))
            return error_input(error, "feature %zu: its centre is %g and its scale %g; rescale it",
                               j + 1, message->centre[j], message->scale[j]);
        if (!message->intercept && message->centre[j] != 0)
            return error_input(error, "problem: feature %zu is centred, which needs an intercept",
                               j + 1);
    }
    return true;
}

bool problem_decode(struct problem *problem, const Dg__Problem *message, struct error *error)
{
    if (!message)
        return error_input(error, "the request holds no problem");
    const bool plugin = *message->plugin != '\0';
    if (plugin && (message->intercept || message->n_scale > 0))
        return error_input(error, "problem: a plug-in has no intercept and no scales");
    const struct loss *loss = plugin ? &no_loss : loss_find(message->loss, error);
    if (!loss || !check_numbers(message, error) || !check_schema(message, loss, error) ||
        !check_basis(message, error))
        return false;

    *problem = (struct problem){
        .loss = loss,
        .plugin = plugin,
        .huber_delta = message->huber_delta,
        .l2 = message->l2,
        .share = message->share,
        .restrained = message->l1 > 0 || message->n_lower > 0 || message->n_upper > 0,
        .basis = {.features = message->schema->width,
                  .outputs = schema_outputs(message->schema),
                  .zero_sum = schema_outputs(message->schema) > 1,
                  .intercept = message->intercept},
    };
    if (message->n_scale > 0) {
        problem->basis.centre = message->centre;
        problem->basis.scale = message->scale;
    }
    return true;
}
