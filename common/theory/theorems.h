/* The steps and rates that Nedić, Olshevsky and Shi prove. Push-DIGing's constants are far outside
 * a double's range, so a field named log_x holds the natural logarithm of x, and a rate λ is given
 * by its gap, 1 − λ. */
#ifndef DIGING_THEORY_THEOREMS_H
#define DIGING_THEORY_THEOREMS_H

#include "theory/sequence.h"

/* Over the agents' L_i and μ_i. */
struct conditioning {
    double smoothness, mean_smoothness; /* L, the largest, and L̄ */
    double mean_convexity;              /* μ̄ */
    const char *no_convexity;           /* why μ̄ is 0, if it is */
    const char *no_smoothness;          /* why L is infinite, if it has not merely overflowed */
};

/* A constant that a result does not have is NaN. */
struct guarantee {
    const char *reason; /* NULL, or the assumption that fails; then every number is NaN */
    double log_best_step, log_gap;
    double log_most_step; /* a theorem holds for every step up to this */
    double log_window;    /* the B of this result */
    double contraction;   /* its δ */
    double log_j;
    double log_q, log_inverse_mass; /* Push-DIGing's Q₁, and its bound on ‖V⁻¹‖ */
};

struct guarantee theorem_diging(const struct conditioning *f, const struct sequence *sequence);
/* It holds for any B that makes δ < 1. This takes the one that gives the best rate. */
struct guarantee theorem_push_diging(const struct conditioning *f, const struct sequence *sequence);
struct guarantee corollary_scalability(const struct conditioning *f,
                                       const struct sequence *sequence);
struct guarantee corollary_lazy_metropolis(const struct conditioning *f,
                                           const struct sequence *sequence);

/* log(1 − λ) at a step. NaN unless this is a theorem, and promises a λ below 1 there. */
double theorem_log_gap(const struct guarantee *theorem, const struct conditioning *f,
                       double log_step);

/* The logarithm of the rounds in which λᵏ falls tenfold. */
double guarantee_log_rounds(const struct guarantee *guarantee);

#endif
