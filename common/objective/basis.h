/* Standard coordinates. A model x in the file's units and its image u give the same predictions:
 *     u_j = scale_j w_j        u_intercept = b + Σ centre_j w_j
 * A model is `outputs` runs of `features` weights, then one intercept an output if it has any. */
#ifndef DIGING_OBJECTIVE_BASIS_H
#define DIGING_OBJECTIVE_BASIS_H

#include <stdbool.h>
#include <stddef.h>

struct basis {
    size_t features, outputs;
    bool intercept;
    /* Only differences between the intercepts matter, so a change of coordinates makes them sum to
     * zero. */
    bool zero_sum;
    /* Borrowed. Both NULL for the file's own units. Without an intercept the centre is zero. */
    const double *centre, *scale;
};

size_t basis_dimension(const struct basis *basis);

/* Subtracts the mean over the outputs from each feature's weights. */
void basis_centre_weights(const struct basis *basis, double *x);

/* Each may work in place. */
void basis_model_to_file(const struct basis *basis, const double *u, double *x);
void basis_model_from_file(const struct basis *basis, const double *x, double *u);
void basis_gradient_to_file(const struct basis *basis, const double *by_u, double *by_x);
void basis_gradient_from_file(const struct basis *basis, const double *by_x, double *by_u);

#endif
