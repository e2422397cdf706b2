#include "sample.h"

#include <check.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"

struct sample *sample_create(struct recipe recipe)
{
    struct random random = {7};
    struct sample *sample = NEW(struct sample, 1);
    sample->recipe = recipe;
    sample->dimension = recipe.width + recipe.intercept;
    sample->table = NEW(double, (recipe.rows * recipe.width));
    sample->targets = NEW(double, recipe.rows);
    sample->weights = NEW(double, recipe.rows);
    sample->centre = NEW(double, recipe.width);
    sample->scale = NEW(double, recipe.width);
    sample->x = NEW(double, sample->dimension);

    for (size_t i = 0; i < recipe.rows; i++) {
        for (size_t j = 0; j < recipe.width; j++)
            if (j == 0 || random_chance(&random, 0.5))
                sample->table[i * recipe.width + j] = 1 + random_normal(&random);
        const double target = random_normal(&random);
        sample->targets[i] = strcmp(recipe.loss, "logistic") == 0 ? target > 0 : target;
        sample->weights[i] = recipe.weighted ? (double)(i % 5) * 0.3 : 1;
    }
    for (size_t j = 0; j < recipe.width; j++) {
        sample->centre[j] = recipe.standard && recipe.intercept ? random_fraction(&random) : 0;
        sample->scale[j] = recipe.standard ? 0.5 + random_fraction(&random) : 1;
    }
    for (size_t j = 0; j < sample->dimension; j++)
        sample->x[j] = random_normal(&random) / sqrt((double)sample->dimension);
    return sample;
}

void sample_free(struct sample *sample)
{
    objective_free(sample->objective);
    void *blocks[] = {sample->table,   sample->targets, sample->weights, sample->centre,
                      sample->scale,   sample->x,       sample->values,  sample->row_start,
                      sample->indices, sample};
    for (size_t k = 0; k < COUNT_OF(blocks); k++)
        free(blocks[k]);
}

/* Each row is followed by a NaN, which nothing may read. */
static void pack_dense(struct sample *sample)
{
    const size_t rows = sample->recipe.rows, width = sample->recipe.width, stride = width + 1;
    sample->values = NEW(double, (rows * stride));
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < stride; j++)
            sample->values[i * stride + j] = j < width ? sample->table[i * width + j] : NAN;
    sample->dataset.stride = stride;
}

/* As in a shard of a larger file, the entries do not start at 0. */
static void pack_sparse(struct sample *sample)
{
    const size_t rows = sample->recipe.rows, width = sample->recipe.width;
    size_t k = 3;
    sample->values = NEW(double, k + rows * width);
    sample->indices = NEW(uint32_t, k + rows * width);
    sample->row_start = NEW(size_t, rows + 1);
    sample->row_start[0] = k;
    for (size_t i = 0; i < rows; i++) {
        for (size_t j = 0; j < width; j++) {
            if (sample->table[i * width + j] != 0) {
                sample->values[k] = sample->table[i * width + j];
                sample->indices[k++] = (uint32_t)j + 1;
            }
        }
        sample->row_start[i + 1] = k;
    }
    sample->dataset.index_base = 1;
}

struct objective *sample_objective(struct sample *sample)
{
    const struct recipe *recipe = &sample->recipe;
    struct dataset *dataset = &sample->dataset;
    (recipe->sparse ? pack_sparse : pack_dense)(sample);
    dataset->rows = recipe->rows;
    dataset->width = recipe->width;
    dataset->values = sample->values;
    dataset->row_start = sample->row_start;
    dataset->indices = sample->indices;
    dataset->targets = sample->targets;
    dataset->weights = recipe->weighted ? sample->weights : NULL;
    long double weight = 0;
    for (size_t i = 0; i < recipe->rows; i++)
        weight += sample->weights[i];
    dataset->weight = (double)weight;

    struct error error;
    sample->problem = (struct problem){
        .loss = loss_find(recipe->loss, &error),
        .huber_delta = 0.8,
        .l2 = recipe->l2,
        .share = 3 / (double)(recipe->rows + 1),
        .basis = {recipe->width, 1, recipe->intercept, false,
                  recipe->standard ? sample->centre : NULL,
                  recipe->standard ? sample->scale : NULL},
    };
    sample->objective = objective_create(&sample->problem, dataset, &error);
    ck_assert_ptr_nonnull(sample->objective);
    return sample->objective;
}

struct derivatives {
    long double value, slope, curvature;
};

static struct derivatives naive_loss(const struct sample *sample, enum curvature kind,
                                     long double prediction, double target)
{
    if (strcmp(sample->recipe.loss, "logistic") == 0) {
        const long double p = 1 / (1 + expl(-prediction));
        return (struct derivatives){-logl(target == 1 ? p : 1 - p), p - target, p * (1 - p)};
    }
    const long double r = prediction - target, delta = sample->problem.huber_delta;
    if (strcmp(sample->recipe.loss, "squares") == 0 || fabsl(r) <= delta)
        return (struct derivatives){r * r / 2, r, 1};
    return (struct derivatives){delta * (fabsl(r) - delta / 2), copysignl(delta, r),
                                kind == CURVATURE_SAFE ? delta / fabsl(r) : 0};
}

/* Adds row i, with its part of the penalty, to a gradient and perhaps a Hessian. */
static long double naive_row(const struct sample *sample, enum curvature kind, size_t i,
                             long double *z, long double *gradient, long double *hessian)
{
    const size_t n = sample->dimension, width = sample->recipe.width;
    const long double weight = (long double)sample->problem.share * sample->weights[i];
    long double prediction = 0;
    for (size_t j = 0; j < n; j++) {
        z[j] = 1;
        if (j < width)
            z[j] =
                ((long double)sample->table[i * width + j] - sample->centre[j]) / sample->scale[j];
        prediction += z[j] * sample->x[j];
    }
    struct derivatives loss = naive_loss(sample, kind, prediction, sample->targets[i]);
    for (size_t j = 0; j < n; j++) {
        const long double l2 = j < width ? sample->recipe.l2 / pow(sample->scale[j], 2) : 0;
        loss.value += l2 / 2 * sample->x[j] * sample->x[j];
        gradient[j] += weight * (loss.slope * z[j] + l2 * sample->x[j]);
        for (size_t k = 0; hessian && k < n; k++)
            hessian[j * n + k] += weight * (loss.curvature * z[j] * z[k] + (j == k ? l2 : 0));
    }
    return weight * loss.value;
}

double sample_naive(const struct sample *sample, enum curvature kind, double *gradient,
                    double *hessian)
{
    const size_t n = sample->dimension, entries = hessian ? n * n : 0;
    long double *z = NEW(long double, 2 * n + entries), *first = z + n, *second = first + n;
    long double value = 0;
    for (size_t i = 0; i < sample->recipe.rows; i++)
        value += naive_row(sample, kind, i, z, first, hessian ? second : NULL);
    for (size_t j = 0; j < n; j++)
        gradient[j] = (double)first[j];
    for (size_t k = 0; hessian && k < entries; k++)
        hessian[k] = (double)second[k];
    free(z);
    return (double)value;
}
