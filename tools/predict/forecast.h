/* A model's predictions for a whole file, and the forms in which they are written. */
#ifndef DIGING_PREDICT_FORECAST_H
#define DIGING_PREDICT_FORECAST_H

#include <jansson.h>
#include <stdio.h>

#include "predict/predictor.h"

struct forecast {
    const struct model *model;
    const struct table *table;
    double *margins;    /* the model's outputs for each row; NaN where there is no prediction */
    Dg__Scores *scores; /* NULL if no row could be scored */
};

/* Borrows the model and the table. Call forecast_free() whatever it returns. */
bool forecast_make(struct forecast *forecast, const struct model *model, const struct table *table,
                   enum index_base base, struct notes *warnings, struct error *error);
void forecast_free(struct forecast *forecast);

/* A header, and then a line for each row of the table. */
void forecast_write_csv(const struct forecast *forecast, FILE *stream);

/* Adds lists with an entry for each row of the table. */
void forecast_put_json(const struct forecast *forecast, json_t *object);

#endif
