#include "solver/method.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"

static const struct method *const methods[] = {
    &method_auto,  &method_diging, &method_diging_atc, &method_aug_dgm,       &method_push_diging,
    &method_extra, &method_dextra, &method_dgd,        &method_gradient_push,
};

const struct method *method_find(const char *name, struct error *error)
{
    char names[200];
    size_t length = 0;
    for (size_t k = 0; k < COUNT_OF(methods); k++) {
        if (strcmp(name, methods[k]->name) == 0)
            return methods[k];
        length += (size_t)snprintf(names + length, sizeof names - length, "%s%s", k > 0 ? ", " : "",
                                   methods[k]->name);
    }
    error_set(error, ERROR_INPUT, "--algorithm: there is no '%.60s'; choose from %s", name, names);
    return NULL;
}
