#include "output/inference.h"

#include <math.h>

#include "coordinator/inference.h"
#include "output/json.h"

struct uncertainty *uncertainties_of(const Dg__Result *result, struct arena *arena)
{
    const Dg__Inference *inference = result->inference;
    if (inference == NULL || result->n_x == 0 || inference->n_standard_errors != result->n_x ||
        !(inference->degrees_of_freedom >= 1))
        return NULL;
    const double critical = student_critical(0.05, inference->degrees_of_freedom);
    struct uncertainty *list = ARENA_NEW(arena, struct uncertainty, result->n_x);
    for (size_t j = 0; j < result->n_x; j++) {
        const double x = result->x[j], error = inference->standard_errors[j];
        list[j] = (struct uncertainty){error, x - critical * error, x + critical * error,
                                       student_two_sided(x / error, inference->degrees_of_freedom)};
    }
    return list;
}

void uncertainties_put(json_t *object, const Dg__Problem *problem, const Dg__Result *result)
{
    struct arena arena = {0};
    const struct uncertainty *list = uncertainties_of(result, &arena);
    const size_t width = problem->schema->width;
    json_t *errors = json_array(), *intervals = json_array(), *p_values = json_array();
    for (size_t j = 0; list != NULL && j < result->n_x; j++) {
        json_array_append_new(errors, output_number(list[j].standard_error));
        json_array_append_new(intervals, output_numbers((double[]){list[j].low, list[j].high}, 2));
        json_array_append_new(p_values, output_number(list[j].p_value));
    }
    const bool fits = list != NULL && result->n_x == width + (problem->intercept != 0);
    const Dg__Inference *inference = result->inference;
    json_object_update_new(
        object, json_pack("{sO sO sO so so}", "standard_errors", fits ? errors : json_null(),
                          "confidence_intervals", fits ? intervals : json_null(), "p_values",
                          fits ? p_values : json_null(), "dispersion",
                          output_number(fits ? inference->dispersion : NAN), "degrees_of_freedom",
                          output_number(fits ? inference->degrees_of_freedom : NAN)));
    json_decref(errors);
    json_decref(intervals);
    json_decref(p_values);
    arena_free(&arena);
}
