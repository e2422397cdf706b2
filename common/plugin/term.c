#include "plugin/term.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "linalg/linalg.h"
#include "plugin/differences.h"

struct term *term_create(const struct plugins *plugins, const Dg__Problem *problem,
                         uint64_t fingerprint, struct error *error)
{
    struct plugin *plugin = plugins_find(plugins, problem->plugin, fingerprint, error);
    if (plugin == NULL)
        return NULL;
    if (problem->schema != NULL && problem->schema->width != plugin->dimension) {
        error_set(error, ERROR_INPUT, "plug-in %s: it has %zu unknowns, not %u; launch again",
                  plugin->name, plugin->dimension, problem->schema->width);
        return NULL;
    }
    struct term *term = NEW(struct term, 1);
    term->plugin = plugin_retain(plugin);
    term->l2 = problem->l2;
    return term;
}

void term_free(struct term *term)
{
    if (term != NULL)
        plugin_release(term->plugin);
    free(term);
}

double term_gradient(struct term *term, const double *x, double *gradient)
{
    const size_t size = term->plugin->dimension;
    const bool finite = vector_is_finite(x, size);
    double value = 0;
    if (finite && !term->failed)
        term->failed = !plugin_evaluate(term->plugin, x, &value, gradient, &term->failure);
    if (!finite || term->failed) {
        vector_zero(gradient, size);
        return finite ? 0 : NAN;
    }
    vector_add(gradient, term->l2, x, size);
    return value + term->l2 / 2 * vector_dot(x, x, size);
}

static bool find_hessian(struct term *term, const double *x, enum curvature kind, double *hessian)
{
    struct plugin *plugin = term->plugin;
    struct mismatch worst = {0};
    if (plugin->table.hessian != NULL && kind == CURVATURE_EXACT &&
        !differences_check_hessian(plugin, x, &worst, &term->failure))
        return false;
    return plugin->table.hessian != NULL && worst.excess <= 1
               ? plugin_hessian(plugin, x, hessian, &term->failure)
               : differences_hessian(plugin, x, hessian, &term->failure);
}

/* Where f curves downwards, a step is as unsafe as where it curves upwards by as much. */
static void reflect_negative_curvature(double *hessian, size_t size)
{
    double *vectors = NEW(double, size + size * size), *values = vectors + size * size;
    vector_copy(vectors, hessian, size * size);
    const bool definite = cholesky_factor(vectors, size);
    vector_copy(vectors, hessian, size * size);
    if (!definite && symmetric_eigen(vectors, values, true, size)) {
        for (size_t k = 0; k < size && values[k] < 0; k++) {
            const double *vector = vectors + k * size;
            for (size_t row = 0; row < size; row++)
                vector_add(hessian + row * size, -2 * values[k] * vector[row], vector, size);
        }
    }
    free(vectors);
}

void term_hessian(struct term *term, const double *x, enum curvature kind, double *hessian)
{
    const size_t size = term->plugin->dimension;
    const bool finite = vector_is_finite(x, size);
    if (finite && !term->failed)
        term->failed = !find_hessian(term, x, kind, hessian);
    if (!finite || term->failed) {
        vector_zero(hessian, size * size);
        return;
    }
    for (size_t i = 0; i < size; i++) {
        hessian[i * size + i] += term->l2;
        for (size_t j = 0; j < i; j++)
            hessian[i * size + j] = hessian[j * size + i] =
                hessian[i * size + j] / 2 + hessian[j * size + i] / 2;
    }
    if (kind == CURVATURE_SAFE)
        reflect_negative_curvature(hessian, size);
}

void term_verify(struct term *term, const double *x)
{
    struct plugin *plugin = term->plugin;
    struct mismatch worst;
    if (term->failed)
        return;
    term->failed = !differences_check_gradient(plugin, x, &worst, &term->failure);
    if (term->failed || worst.excess <= 1)
        return;
    term->failed = true;
    error_set(&term->failure, ERROR_FAILED,
              "plug-in %s: its gradient in %s is %.9g, but its value has the slope %.9g; find the "
              "mistake with `digingctl check-plugin`",
              plugin->name, plugin->unknowns[worst.row], worst.given, worst.measured);
}
