/* One agent's term of the objective: a plug-in's f_i plus (l2/2)‖x‖², in the plug-in's own
 * coordinates. The first failure sticks, and from then on everything is zero, so that nothing
 * spoilt reaches the neighbours before the run ends. One thread uses a term at a time. */
#ifndef DIGING_PLUGIN_TERM_H
#define DIGING_PLUGIN_TERM_H

#include "objective/problem.h"
#include "plugin/instance.h"

/* In multiply-adds. The true cost is unknown, and this keeps calls off a daemon's event loop. */
#define TERM_COST 2e6

struct term {
    struct plugin *plugin;
    double l2;
    bool failed;
    struct error failure;
};

/* Finds the problem's plug-in, and keeps a reference to it. */
struct term *term_create(const struct plugins *plugins, const Dg__Problem *problem,
                         uint64_t fingerprint, struct error *error);
/* NULL is allowed. */
void term_free(struct term *term);

/* Returns the value. An x that is not finite is the method's fault: it gives NaN, not a failure. */
double term_gradient(struct term *term, const double *x, double *gradient);

/* CURVATURE_SAFE makes every eigenvalue positive or zero. CURVATURE_EXACT takes the plug-in's own
 * Hessian only if differences bear it out. */
void term_hessian(struct term *term, const double *x, enum curvature kind, double *hessian);

/* Fails the term if its gradient at x is not that of its value. */
void term_verify(struct term *term, const double *x);

#endif
