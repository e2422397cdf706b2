/* One agent's workspace: its objective, its iterates, and the method that moves them. Everything
 * is allocated once. The agent fills in `mixed` and `net`, and reads `state` and `mass`. */
#ifndef DIGING_SOLVER_SOLVER_H
#define DIGING_SOLVER_SOLVER_H

#include "objective/objective.h"
#include "plugin/term.h"
#include "solver/guard.h"
#include "solver/proximal.h"
#include "solver/shape.h"
#include "solver/tuning.h"

/* What a round leaves for the log and the stopping test. */
struct reading {
    double objective;
    double gradient_norm, disagreement, distance; /* in the file's units */
    double residual;                              /* estimated relative error */
};

enum solver_alarm {
    SOLVER_FINE,
    SOLVER_UNSTABLE,  /* the step is too long */
    SOLVER_UNBOUNDED, /* the objective flattens out with no minimum */
};

struct solver {
    const struct plan *plan;
    uint32_t self;
    struct shape shape;
    size_t size;
    const struct dataset *dataset;
    struct objective *objective;
    struct term *term; /* for a plug-in, in place of those two */

    /* The epoch. */
    struct tuning tuning;
    double step;
    uint32_t shrinks;
    bool everyone; /* no member is absent */
    bool alone;
    double penalty_weight; /* the mean of the members' f_i over their pooled objective */
    uint64_t round;        /* of the exchange that has just ended, from 0 */
    bool second_exchange;

    double *x, *gradient, value;
    double *y;       /* the estimate of the mean gradient; by default the first mass vector */
    double *kept;    /* three vectors for the method's own use */
    double *drift;   /* the weighted mean of the neighbours less this agent's own value */
    double *pending; /* the estimate of x - x*, in standard coordinates */
    double *scratch; /* three vectors */

    /* The exchange; see method.h. The state and `mixed` are followed by the matrix, if any. */
    double *state, *mixed;
    bool offers_matrix, heard_matrix;
    bool bereft, cut_off; /* some neighbour is silent; every one is */
    double *mass, *net;
    /* An agent that hears nothing drains its push-sum weight v, and u / v explodes. So outside
     * lockstep, a slice whose v is below 0.1 neither steps nor is pushed until more has come in. */
    bool *holding;

    struct preconditioner *preconditioner;
    struct proximal *proximal; /* NULL without an l1 penalty or bounds */
    struct guard guard;
    struct reading reading;
    enum solver_alarm alarm;
    struct arena arena;
};

/* Takes over the dataset or the term, of which one is NULL, also on failure. `x` is in file units,
 * or NULL. */
struct solver *solver_create(const struct plan *plan, uint32_t self, const struct dataset *dataset,
                             struct term *term, const double *x, struct error *error);
void solver_free(struct solver *s);

struct solver_epoch {
    struct network network;
    uint32_t members, shrinks;
    double weight; /* of the members' rows */
};

/* Keeps x, unless the step has been cut, and starts the recursion afresh. */
void solver_begin_epoch(struct solver *s, const struct solver_epoch *epoch);
/* Without `with_reading`, the last reading stays. */
void solver_advance(struct solver *s, uint64_t round, bool second_exchange, bool with_reading);

/* Rough multiply-adds in the next of those two calls. */
double solver_work(const struct solver *s, bool begins_epoch, uint64_t round);

void solver_model_to_file(const struct solver *s, double *x);

/* For methods: sets `gradient` and `value` at x. */
void solver_evaluate(struct solver *s);
/* For methods: y = gradient + net, the tracked gradient by the ledger. */
void solver_track_gradient(struct solver *s);
/* For methods: this slice's push-sum weight v, which starts at 1. */
double solver_weight(const struct solver *s, size_t slice);

#endif
