#include "site/plugin_answer.h"

#include "linalg/linalg.h"
#include "plugin/term.h"

static void evaluate_term(struct term *term, const Dg__Evaluate *ask, Dg__Evaluation *out,
                          struct arena *arena)
{
    const size_t size = term->plugin->dimension;
    const double *x = ask->n_x > 0 ? ask->x : ARENA_NEW(arena, double, size);
    if (ask->gradient) {
        out->n_gradient = size;
        out->gradient = ARENA_NEW(arena, double, size);
        out->value = term_gradient(term, x, out->gradient);
        /* Only launches and checks ask, and a wrong gradient would pass for a solution. */
        term_verify(term, x);
    }
    if (!ask->hessian)
        return;
    double *hessian = ARENA_NEW(arena, double, size *size);
    double *values = ARENA_NEW(arena, double, size);
    term_hessian(term, x, ask->exact ? CURVATURE_EXACT : CURVATURE_SAFE, hessian);
    out->n_hessian = triangle_size(size);
    out->hessian = ARENA_NEW(arena, double, out->n_hessian);
    symmetric_pack(hessian, out->hessian, size);
    if (ask->smoothness && symmetric_eigen(hessian, values, false, size))
        out->smoothness = values[size - 1];
}

bool plugin_answer(const struct plugins *plugins, const Dg__Evaluate *ask, Dg__Evaluation *out,
                   struct arena *arena, struct error *error)
{
    struct term *term = term_create(plugins, ask->problem, ask->fingerprint, error);
    if (term == NULL)
        return false;
    const struct plugin *plugin = term->plugin;
    out->fingerprint = plugin->fingerprint;
    bool ok = true;
    if (ask->problem->schema == NULL) {
        out->n_unknowns = plugin->dimension;
        out->unknowns = ARENA_NEW(arena, char *, plugin->dimension);
        for (size_t j = 0; j < plugin->dimension; j++)
            out->unknowns[j] = arena_string(arena, plugin->unknowns[j]);
    } else if ((ask->n_x != 0 && ask->n_x != plugin->dimension) ||
               !vector_is_finite(ask->x, ask->n_x)) {
        ok = error_failed(error, "an evaluation does not fit plug-in %s", plugin->name);
    } else {
        evaluate_term(term, ask, out, arena);
        ok = !term->failed || error_failed(error, "%s", term->failure.message);
    }
    term_free(term);
    return ok;
}
