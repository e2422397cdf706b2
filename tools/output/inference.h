/* A result's standard errors, with the intervals and tests that go with them. */
#ifndef DIGING_OUTPUT_INFERENCE_H
#define DIGING_OUTPUT_INFERENCE_H

#include "output/collected.h"

/* Of one unknown; NaN where the data does not determine it. */
struct uncertainty {
    double standard_error;
    double low, high; /* the 95% confidence interval */
    double p_value;   /* two-sided, against 0 */
};

/* One for each entry of the result's x; NULL if it has no standard errors. */
struct uncertainty *uncertainties_of(const Dg__Result *result, struct arena *arena);

/* Adds the fields to result.json, as nulls if there are none. */
void uncertainties_put(json_t *object, const Dg__Problem *problem, const Dg__Result *result);

#endif
