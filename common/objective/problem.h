/* A Dg__Problem, checked and decoded. */
#ifndef DIGING_OBJECTIVE_PROBLEM_H
#define DIGING_OBJECTIVE_PROBLEM_H

#include "base/error.h"
#include "objective/basis.h"
#include "plan.pb-c.h"

/* A block of rows, as a loss sees it. */
struct loss_rows {
    size_t count;
    size_t outputs, stride;          /* output k of row i is predictions[k * stride + i] */
    const double *targets, *weights; /* neither is NULL */
    double huber_delta;
};

enum curvature {
    CURVATURE_EXACT,
    /* For choosing steps: no less than the exact one, and more where that would mislead. Huber's
     * and the squared hinge's never vanish, and Poisson's looks ahead to the row's count. */
    CURVATURE_SAFE,
};

struct loss {
    const char *name;
    Dg__TargetKind target_kind;
    bool quadratic; /* the Hessian is the same everywhere */
    /* Curvature changes by a factor of about e when a prediction moves by 1, so long steps are
     * unsafe, and without a penalty the solution may lie at infinity. */
    bool exponential;
    double least_curvature, most_curvature; /* of one row of weight 1, over all predictions */
    /* The target is a count, and curvature is the predicted count: most_curvature is infinite. */
    bool counts;
    /* Replaces each prediction by weight · loss′, and returns Σ weight · loss. */
    double (*slopes)(const struct loss_rows *rows, double *predictions);
    /* Replaces each prediction by weight · loss″, in that prediction alone. NULL for a quadratic
     * loss. */
    void (*curvatures)(const struct loss_rows *rows, enum curvature kind, double *predictions);
};

/* NULL with an ERROR_INPUT that lists the names. */
const struct loss *loss_find(const char *name, struct error *error);

/* Replaces each row's predictions by their softmax. */
void loss_probabilities(const struct loss_rows *rows, double *predictions);

static inline bool loss_classifies(const struct loss *loss)
{
    return loss->target_kind != DG__TARGET_KIND__TARGET_NUMBER;
}

struct problem {
    const struct loss *loss;
    double huber_delta, l2, share;
    bool plugin;     /* the objective is a plug-in's, and `loss` says nothing about it */
    bool restrained; /* by an l1 penalty or bounds, which are the solver's business */
    struct basis basis;
};

/* Refuses anything malformed. The result borrows from `message`. */
bool problem_decode(struct problem *problem, const Dg__Problem *message, struct error *error);

/* Whether the objective might keep falling for ever, as it does for separable classes. */
static inline bool problem_may_be_unbounded(const struct problem *problem)
{
    return problem->loss->exponential && problem->l2 == 0 && !problem->restrained;
}

/* 0 unless the loss classifies. */
static inline size_t problem_classes(const struct problem *problem)
{
    if (!loss_classifies(problem->loss))
        return 0;
    return problem->basis.outputs > 1 ? problem->basis.outputs : 2;
}

#endif
