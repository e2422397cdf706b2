/* The model in a result.json. */
#ifndef DIGING_PREDICT_SAVED_H
#define DIGING_PREDICT_SAVED_H

#include "predict/model.h"

struct saved_model {
    const char *path; /* of the file */
    const char *run, *status, *loss;
    struct model model;
};

/* `path` is the file or its folder. The result lives in `arena`. Fails with an ERROR_INPUT. */
bool saved_model_load(struct saved_model *saved, const char *path, struct arena *arena,
                      struct error *error);

#endif
