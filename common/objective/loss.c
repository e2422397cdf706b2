/* The losses. Each works on a block of predictions, and turns a NaN among them into a NaN slope. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "objective/problem.h"

static double squares_slopes(const struct loss_rows *rows, double *predictions)
{
    double total = 0;
    for (size_t i = 0; i < rows->count; i++) {
        const double residual = predictions[i] - rows->targets[i];
        predictions[i] = rows->weights[i] * residual;
        total += predictions[i] * residual;
    }
    return total / 2;
}

/* r²/2 while |r| ≤ δ, and δ(|r| − δ/2) beyond. */
static double huber_slopes(const struct loss_rows *rows, double *predictions)
{
    const double delta = rows->huber_delta;
    double total = 0;
    for (size_t i = 0; i < rows->count; i++) {
        const double residual = predictions[i] - rows->targets[i];
        const double capped = residual > delta ? delta : residual;
        const double slope = capped < -delta ? -delta : capped;
        predictions[i] = rows->weights[i] * slope;
        total += predictions[i] * (residual - slope / 2);
    }
    return total;
}

static void huber_curvatures(const struct loss_rows *rows, enum curvature kind, double *predictions)
{
    const double delta = rows->huber_delta;
    const double beyond = kind == CURVATURE_SAFE ? delta : 0;
    for (size_t i = 0; i < rows->count; i++) {
        const double size = fabs(predictions[i] - rows->targets[i]);
        predictions[i] = rows->weights[i] * (size <= delta ? 1 : beyond / size);
    }
}

/* log(1 + exp(−margin)), written in exp(−|margin|) so that nothing overflows or cancels. */
static double logistic_slopes(const struct loss_rows *rows, double *predictions)
{
    double total = 0;
    for (size_t i = 0; i < rows->count; i++) {
        const double sign = 2 * rows->targets[i] - 1;
        const double margin = sign * predictions[i];
        const double odds = exp(-fabs(margin));
        const double miss = (margin < 0 ? 1 : odds) / (1 + odds);
        predictions[i] = -sign * rows->weights[i] * miss;
        total += rows->weights[i] * (log1p(odds) - (margin < 0 ? margin : 0));
    }
    return total;
}

static void logistic_curvatures(const struct loss_rows *rows, enum curvature kind,
                                double *predictions)
{
    (void)kind;
    for (size_t i = 0; i < rows->count; i++) {
        const double odds = exp(-fabs(predictions[i]));
        predictions[i] = rows->weights[i] * odds / ((1 + odds) * (1 + odds));
    }
}

static const struct loss losses[] = {
    {
        .name = "squares",
        .target_kind = DG__TARGET_KIND__TARGET_NUMBER,
        .quadratic = true,
        .least_curvature = 1,
        .most_curvature = 1,
        .slopes = squares_slopes,
    },
    {
        .name = "huber",
        .target_kind = DG__TARGET_KIND__TARGET_NUMBER,
        .most_curvature = 1,
        .slopes = huber_slopes,
        .curvatures = huber_curvatures,
    },
    {
        .name = "logistic",
        .target_kind = DG__TARGET_KIND__TARGET_BINARY,
        .exponential = true,
        .most_curvature = 0.25,
        .slopes = logistic_slopes,
        .curvatures = logistic_curvatures,
    },
};

const struct loss *loss_find(const char *name, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(losses); i++)
        if (strcmp(name, losses[i].name) == 0)
            return &losses[i];

    char names[128] = "";
    for (size_t i = 0; i < COUNT_OF(losses); i++) {
        const size_t used = strlen(names);
        snprintf(names + used, sizeof names - used, "%s%s", i > 0 ? ", " : "", losses[i].name);
    }
    error_set(error, ERROR_INPUT, "there is no loss \"%.64s\"; use one of %s", name, names);
    text_make_printable(error->message);
    return NULL;
}
