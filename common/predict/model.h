/* A fitted linear model, and what its scores for one row mean. */
#ifndef DIGING_PREDICT_MODEL_H
#define DIGING_PREDICT_MODEL_H

#include "base/arena.h"
#include "plan.pb-c.h"
#include "result.pb-c.h"

enum response {
    RESPONSE_NUMBER,   /* squares and huber */
    RESPONSE_COUNT,    /* poisson */
    RESPONSE_LOGISTIC, /* the rest are classifiers */
    RESPONSE_MARGIN,   /* squared-hinge */
    RESPONSE_SOFTMAX,
};

struct model {
    const Dg__Schema *schema;
    enum response response;
    size_t outputs;           /* one for each class under softmax; otherwise 1 */
    size_t classes;           /* 0 for regression */
    const double *weights;    /* schema->width for each output in turn */
    const double *intercepts; /* one for each output */
};

/* False for a loss that predicts nothing, such as a plug-in. */
bool response_find(const char *loss, enum response *response);

/* Refuses anything malformed, with an ERROR_INPUT. The result borrows from `message`. */
bool model_decode(struct model *model, const Dg__Model *message, struct error *error);

/* The model that `x` stands for, borrowing from `problem`. NULL if it cannot be applied to rows. */
Dg__Model *model_of_solution(const Dg__Problem *problem, const double *x, size_t count,
                             struct arena *arena);

/* The name of each class; of two, the negative comes first. */
char **model_class_names(const struct model *model, struct arena *arena);

/* Each takes a row's margins: a·w + b for each output. */
double model_mean(const struct model *model, const double *margins);
size_t model_class(const struct model *model, const double *margins);
/* One for each class. For logistic and softmax only. */
void model_log_probabilities(const struct model *model, const double *margins, double *logs);

static inline bool model_has_probabilities(const struct model *model)
{
    return model->response == RESPONSE_LOGISTIC || model->response == RESPONSE_SOFTMAX;
}

#endif
