/* The losses. Each works on a block of predictions, and turns a NaN among them into a NaN slope. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "objective/kernels.h"

static double squares_slopes(const struct loss_rows *rows, double *predictions)
{
    return kernels_chosen()->squares_slopes(rows, predictions);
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

static double logistic_slopes(const struct loss_rows *rows, double *predictions)
{
    return kernels_chosen()->logistic_slopes(rows, predictions);
}

static void logistic_curvatures(const struct loss_rows *rows, enum curvature kind,
                                double *predictions)
{
    (void)kind;
    kernels_chosen()->logistic_curvatures(rows, predictions);
}

/* Replaces one row's predictions by their softmax. Returns minus the logarithm of entry `own`,
 * which keeps its precision when that entry is near 0 or 1. */
static double softmax_row(const struct loss_rows *rows, double *row, size_t own)
{
    const size_t end = rows->outputs * rows->stride;
    size_t top = 0;
    for (size_t at = rows->stride; at < end; at += rows->stride)
        top = row[at] > row[top] ? at : top;
    const double peak = row[top], lag = peak - row[own];
    double others = 0;
    for (size_t at = 0; at < end; at += rows->stride) {
        row[at] = exp(row[at] - peak);
        others += at != top ? row[at] : 0;
    }
    for (size_t at = 0; at < end; at += rows->stride)
        row[at] /= 1 + others;
    return lag + log1p(others);
}

void loss_probabilities(const struct loss_rows *rows, double *predictions)
{
    for (size_t i = 0; i < rows->count; i++)
        softmax_row(rows, predictions + i, 0);
}

static double softmax_slopes(const struct loss_rows *rows, double *predictions)
{
    double total = 0;
    for (size_t i = 0; i < rows->count; i++) {
        const size_t own = (size_t)rows->targets[i] * rows->stride;
        double *row = predictions + i, miss = 0;
        total += rows->weights[i] * softmax_row(rows, row, own);
        for (size_t at = 0; at < rows->outputs * rows->stride; at += rows->stride) {
            row[at] *= rows->weights[i];
            miss += at != own ? row[at] : 0;
        }
        row[own] = -miss;
    }
    return total;
}

static void softmax_curvatures(const struct loss_rows *rows, enum curvature kind,
                               double *predictions)
{
    (void)kind;
    loss_probabilities(rows, predictions);
    for (size_t k = 0; k < rows->outputs; k++) {
        double *p = predictions + k * rows->stride;
        for (size_t i = 0; i < rows->count; i++)
            p[i] *= rows->weights[i] * (1 - p[i]);
    }
}

static double poisson_slopes(const struct loss_rows *rows, double *predictions)
{
    return kernels_chosen()->poisson_slopes(rows, predictions);
}

/* From far below a count, Newton's step would overflow. The safe curvature is the mean one on the
 * way up to the count, with which a step lands on its logarithm. */
static void poisson_curvatures(const struct loss_rows *rows, enum curvature kind,
                               double *predictions)
{
    for (size_t i = 0; i < rows->count; i++) {
        const double count = rows->targets[i];
        double curvature = exp(predictions[i]);
        if (kind == CURVATURE_SAFE && count > 1.001 * curvature)
            curvature = (count - curvature) / (log(count) - predictions[i]);
        predictions[i] = rows->weights[i] * curvature;
    }
}

static double hinge_slopes(const struct loss_rows *rows, double *predictions)
{
    double total = 0;
    for (size_t i = 0; i < rows->count; i++) {
        const double sign = 2 * rows->targets[i] - 1;
        const double gap = 1 - sign * predictions[i], shortfall = gap < 0 ? 0 : gap;
        predictions[i] = -2 * sign * rows->weights[i] * shortfall;
        total += rows->weights[i] * shortfall * shortfall;
    }
    return total;
}

/* A row just beyond the margin may be inside it after a step, so its safe curvature fades with the
 * distance. It fades fast, since most rows lie out there and would swamp the few that count. */
static void hinge_curvatures(const struct loss_rows *rows, enum curvature kind, double *predictions)
{
    const double beyond = kind == CURVATURE_SAFE ? 2 : 0;
    for (size_t i = 0; i < rows->count; i++) {
        const double excess = (2 * rows->targets[i] - 1) * predictions[i] - 1;
        const double fade = 1 + 4 * excess * excess;
        predictions[i] = rows->weights[i] * (excess <= 0 ? 2 : beyond / (fade * fade));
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
    {
        .name = "softmax",
        .target_kind = DG__TARGET_KIND__TARGET_CLASSES,
        .exponential = true,
        .most_curvature = 0.5,
        .slopes = softmax_slopes,
        .curvatures = softmax_curvatures,
    },
    {
        .name = "poisson",
        .target_kind = DG__TARGET_KIND__TARGET_NUMBER,
        .exponential = true,
        .counts = true,
        .most_curvature = INFINITY,
        .slopes = poisson_slopes,
        .curvatures = poisson_curvatures,
    },
    {
        .name = "squared-hinge",
        .target_kind = DG__TARGET_KIND__TARGET_BINARY,
        .most_curvature = 2,
        .slopes = hinge_slopes,
        .curvatures = hinge_curvatures,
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
