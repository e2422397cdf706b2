/* Softmax, whose outputs are coupled. Private to this folder.
 *
 * Adding one vector to every class's weights and intercept changes no probability. In standard
 * coordinates the objective therefore has one more term, the anchor: a multiple of the squared sum
 * over the classes. It is 0 at the solution whose classes sum to zero, which is the only one under
 * a ridge penalty. So it changes no answer, but leaves no direction flat, or so nearly flat that
 * rounding would move the model along it. An l1 penalty or a bound has its own view of the weights'
 * sum, and then only the intercepts are anchored. */
#ifndef DIGING_OBJECTIVE_CLASSES_H
#define DIGING_OBJECTIVE_CLASSES_H

#include "objective/pass.h"

/* The anchor's curvature along the sum of one feature's weights, or of the intercepts at `width`.
 * Like the next, it is 0 for a model with one output. */
double classes_anchor_curvature(const struct objective *objective, size_t entry);
/* Adds the anchor's gradient, and returns its value. */
double classes_add_anchor(const struct objective *objective, const double *x, double *gradient);

/* Multiplies the changes of prediction in `factors` by each row's curvature at `model`. */
void classes_bend(struct objective *objective, const struct block *block);

/* For at most OBJECTIVE_MAX_HESSIAN unknowns. */
void classes_hessian(struct objective *objective, const double *x, double *hessian);

#endif
