/* Finds a model's columns in a table that it was not fitted on, or refuses to guess. */
#ifndef DIGING_PREDICT_MATCH_H
#define DIGING_PREDICT_MATCH_H

#include "base/arena.h"
#include "data.pb-c.h"
#include "data/table.h"

#define MATCH_ABSENT SIZE_MAX

/* Where a LIBSVM file's indices start. */
enum index_base {
    BASE_UNSTATED,
    BASE_ZERO,
    BASE_ONE,
    BASE_AS_MODEL,
};

struct match {
    size_t *features;      /* the position of each of the schema's feature columns */
    size_t target, weight; /* positions, or MATCH_ABSENT */
    int index_shift;       /* turns the file's LIBSVM indices into the model's */
};

/* The table must have rows. Memory comes from the warnings' arena. Fails with an ERROR_INPUT. */
bool match_table(struct match *match, const struct table *table, const Dg__Schema *schema,
                 enum index_base base, struct notes *warnings, struct error *error);

#endif
