/* A plug-in's derivatives by central differences. These allocate, and fail if the plug-in does. */
#ifndef DIGING_PLUGIN_DIFFERENCES_H
#define DIGING_PLUGIN_DIFFERENCES_H

#include "plugin/instance.h"

/* From the gradient. Symmetric only to within the method's error. */
bool differences_hessian(struct plugin *plugin, const double *x, double *hessian,
                         struct error *error);

/* Where a plug-in's own derivative is furthest from the differences. */
struct mismatch {
    double excess; /* the gap over what the method's own error could explain; above 1 is wrong */
    size_t row, column;
    double given, measured;
};

/* The gradient against differences of the value. Only `row` tells the place. */
bool differences_check_gradient(struct plugin *plugin, const double *x, struct mismatch *worst,
                                struct error *error);
/* The plug-in's Hessian, which it must have, against differences of the gradient. */
bool differences_check_hessian(struct plugin *plugin, const double *x, struct mismatch *worst,
                               struct error *error);

#endif
