#include "coordinator/ask.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "linalg/linalg.h"
#include "objective/problem.h"

struct answer *ask_some(struct cluster *cluster, const bool *whom, Dg__Request *request,
                        uint64_t timeout_ms, struct arena *arena)
{
    Dg__Request **requests = ARENA_NEW(arena, Dg__Request *, cluster->count);
    struct answer *answers = ARENA_NEW(arena, struct answer, cluster->count);
    for (uint32_t i = 0; i < cluster->count; i++)
        requests[i] = whom == NULL || whom[i] ? request : NULL;
    cluster->call(cluster, requests, answers, timeout_ms, arena);
    return answers;
}

const char *answer_trouble(const struct answer *answer)
{
    if (answer_is(answer, DG__REPLY__KIND_FAULT))
        return answer->reply->fault->message;
    if (answer->reply == NULL && answer->trouble != NULL)
        return answer->trouble;
    return "its answer makes no sense here; use the same version of diging on every host";
}

bool answers_require(const struct cluster *cluster, const bool *whom, const struct answer *answers,
                     Dg__Reply__KindCase kind, struct error *error)
{
    const struct answer *first = NULL;
    char others[200] = "";
    uint32_t failures = 0;
    for (uint32_t i = 0; i < cluster->count; i++) {
        if ((whom != NULL && !whom[i]) || answer_is(&answers[i], kind))
            continue;
        const size_t length = strlen(others);
        if (failures++ == 0)
            first = &answers[i];
        else if (failures <= 6)
            snprintf(others + length, sizeof others - length, "%s%s",
                     length == 0 ? " (also " : ", ", cluster->names[i]);
    }
    if (first == NULL)
        return true;
    const bool input = answer_is(first, DG__REPLY__KIND_FAULT) &&
                       first->reply->fault->kind == DG__FAULT_KIND__FAULT_INPUT;
    error_set(error, input ? ERROR_INPUT : ERROR_FAILED, "%s%s%s%s: %s",
              cluster->names[first - answers], others, failures > 6 ? " and more" : "",
              failures > 1 ? ")" : "", answer_trouble(first));
    text_make_printable(error->message);
    return false;
}

static bool add_part(struct pooled *pooled, const Dg__Evaluate *ask, const Dg__Evaluation *part,
                     size_t size, double factor)
{
    const size_t moments = ask->moments ? ask->problem->schema->width + 1 : 0;
    if (part->n_gradient != (ask->gradient ? size : 0) ||
        part->n_hessian != (ask->hessian ? triangle_size(size) : 0) ||
        part->n_product != ask->n_direction || part->n_mean != moments ||
        part->n_variance != moments)
        return false;
    pooled->value += factor * part->value;
    vector_add(pooled->gradient, factor, part->gradient, part->n_gradient);
    vector_add(pooled->hessian, factor, part->hessian, part->n_hessian);
    vector_add(pooled->product, factor, part->product, part->n_product);
    return true;
}

bool ask_evaluate(struct cluster *cluster, const bool *whom, const uint64_t *fingerprints,
                  const Dg__Evaluate *ask, double factor, struct pooled *pooled,
                  struct arena *arena, struct error *error)
{
    struct problem problem;
    if (!problem_decode(&problem, ask->problem, error))
        return false;
    Dg__Request **requests = ARENA_NEW(arena, Dg__Request *, cluster->count);
    struct answer *answers = ARENA_NEW(arena, struct answer, cluster->count);
    for (uint32_t i = 0; i < cluster->count; i++) {
        if (whom != NULL && !whom[i])
            continue;
        Dg__Evaluate *own = arena_copy(arena, ask, 1, sizeof *ask);
        own->fingerprint = fingerprints != NULL ? fingerprints[i] : 0;
        requests[i] = arena_copy(arena, ASK(evaluate, EVALUATE, own), 1, sizeof(Dg__Request));
    }
    cluster->call(cluster, requests, answers, ASK_DATA_MS, arena);
    if (!answers_require(cluster, whom, answers, DG__REPLY__KIND_EVALUATION, error))
        return false;

    const size_t size = basis_dimension(&problem.basis);
    *pooled = (struct pooled){
        .parts = ARENA_NEW(arena, Dg__Evaluation *, cluster->count),
        .gradient = ARENA_NEW(arena, double, ask->gradient ? size : 0),
        .hessian = ARENA_NEW(arena, double, ask->hessian ? triangle_size(size) : 0),
        .product = ARENA_NEW(arena, double, ask->n_direction),
    };
    for (uint32_t i = 0; i < cluster->count; i++) {
        if (requests[i] == NULL)
            continue;
        pooled->parts[i] = answers[i].reply->evaluation;
        if (!add_part(pooled, ask, pooled->parts[i], size, factor))
            return error_failed(error, "%s: %s", cluster->names[i], answer_trouble(&answers[i]));
    }
    return true;
}
