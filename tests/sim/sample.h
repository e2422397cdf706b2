/* Generated data, and its pooled solution by a plain Newton's method that shares no code with the
 * product. */
#ifndef DIGING_TESTS_SAMPLE_H
#define DIGING_TESTS_SAMPLE_H

#include "base/arena.h"
#include "data/table.h"

enum sample_loss {
    SAMPLE_SQUARES,
    SAMPLE_HUBER,
    SAMPLE_LOGISTIC
};

struct sample {
    enum sample_loss loss;
    uint32_t agents, features;
    uint32_t most_rows; /* of one agent; some have few, and with `some_empty` none */
    bool some_empty;
    bool unscaled; /* columns far from 0, with scales from 0.01 to 1000 */
    bool clean;    /* little noise, so that a classifier's curvature at the solution is slight */
    bool last_holds_a_class;  /* the last agent has all the positive rows, and no others */
    bool last_holds_a_column; /* the first feature is 0 at every other agent */
    double l2, huber_delta;

    /* Filled in by sample_generate(). Each row is the features, a 1, and the target. */
    size_t *first_row; /* of each agent, and then the count */
    double *rows;
};

const char *sample_loss_name(const struct sample *sample);

/* Each agent's rows come from a distribution of its own. */
void sample_generate(struct sample *sample, uint64_t seed, struct arena *arena);
struct table *sample_table(const struct sample *sample, uint32_t agent);

/* ∇f_i in the file's units: features + 1 entries. */
void sample_gradient(const struct sample *sample, uint32_t agent, const double *x,
                     double *gradient);

/* False for a classifier whose rows all have one label. */
bool sample_has_solution(const struct sample *sample, const bool *members);

/* The solution over the rows of `members` (NULL: all agents). */
double *sample_solve(const struct sample *sample, const bool *members, struct arena *arena);

#endif
