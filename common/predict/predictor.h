/* Applies a model to a table, row by row, with the encoding that it was fitted under. */
#ifndef DIGING_PREDICT_PREDICTOR_H
#define DIGING_PREDICT_PREDICTOR_H

#include "predict/match.h"
#include "predict/model.h"

struct prediction {
    size_t line;
    const double *margins; /* one for each output, until the next row; NULL if it has none */
    double target;         /* a number, or a class from 0; NaN unless the row can be scored */
    double weight;
};

struct predictor;

/* Lives in the warnings' arena, and borrows the model and the table. NULL with an ERROR_INPUT. */
struct predictor *predictor_create(const struct model *model, const struct table *table,
                                   enum index_base base, struct notes *warnings,
                                   struct error *error);

/* Fails with an ERROR_INPUT at a feature that is not what its column should hold. */
bool predictor_apply(struct predictor *predictor, size_t row, struct prediction *prediction,
                     struct error *error);

/* Adds a warning, with its count, for each kind of allowance made in the rows so far. */
void predictor_warn(const struct predictor *predictor);

#endif
