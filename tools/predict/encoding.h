/* A schema as the "encoding" of result.json, and back. docs/predict.md lists the fields. */
#ifndef DIGING_PREDICT_ENCODING_H
#define DIGING_PREDICT_ENCODING_H

#include <jansson.h>

#include "base/arena.h"
#include "data.pb-c.h"

enum {
    ENCODING_FORMAT = 1
};

json_t *encoding_json(const Dg__Schema *schema);

/* A valid schema in `arena`; or NULL, with an ERROR_INPUT that has no place or remedy yet. */
Dg__Schema *encoding_parse(json_t *object, struct arena *arena, struct error *error);

/* Copies a list of numbers to `values`, which has room. False for anything else. */
bool encoding_copy_numbers(const json_t *list, double *values);

#endif
