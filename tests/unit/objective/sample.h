/* Problems built by hand, and their objectives worked out naively in long double. */
#ifndef DIGING_TESTS_OBJECTIVE_SAMPLE_H
#define DIGING_TESTS_OBJECTIVE_SAMPLE_H

#include "objective/objective.h"

struct recipe {
    const char *loss;
    size_t rows, width;
    bool sparse, weighted, standard, intercept;
    double l2;
};

struct sample {
    struct recipe recipe;
    size_t dimension;
    /* A test may change these until it calls sample_objective(). `table` is rows by width; its
     * first column has no zeros, and about half of every other is zeros. */
    double *table, *targets, *weights, *centre, *scale, *x;

    struct problem problem;
    struct dataset dataset;
    struct objective *objective;
    double *values;
    size_t *row_start;
    uint32_t *indices;
};

struct sample *sample_create(struct recipe recipe);
void sample_free(struct sample *sample);

/* Call it once. The sample owns the result. */
struct objective *sample_objective(struct sample *sample);

/* At the sample's x. `hessian` may be NULL. */
double sample_naive(const struct sample *sample, enum curvature kind, double *gradient,
                    double *hessian);

#endif
