/* One request to many agents. */
#ifndef DIGING_COORDINATOR_ASK_H
#define DIGING_COORDINATOR_ASK_H

#include "coordinator/cluster.h"

enum {
    ASK_QUICK_MS = 5000,
    ASK_DATA_MS = 600000, /* for whatever passes over an agent's rows */
};

/* ASK(go, GO, name) is a Dg__Request of that kind. */
#define ASK(field, KIND, value)                                                                    \
    (&(Dg__Request){.base = PROTOBUF_C_MESSAGE_INIT(&dg__request__descriptor),                     \
                    .kind_case = DG__REQUEST__KIND_##KIND,                                         \
                    .field = (value)})

/* Asks the agents marked in `whom` (NULL: all). Returns an answer for every agent. */
struct answer *ask_some(struct cluster *cluster, const bool *whom, Dg__Request *request,
                        uint64_t timeout_ms, struct arena *arena);

static inline bool answer_is(const struct answer *answer, Dg__Reply__KindCase kind)
{
    return answer->reply != NULL && answer->reply->kind_case == kind;
}

/* Why an answer is not the one that was wanted. */
const char *answer_trouble(const struct answer *answer);

/* Fails, naming the agents and their troubles, unless all of `whom` gave a reply of this kind. */
bool answers_require(const struct cluster *cluster, const bool *whom, const struct answer *answers,
                     Dg__Reply__KindCase kind, struct error *error);

/* The sum of the agents' evaluations, each vector times `factor`. */
struct pooled {
    Dg__Evaluation **parts; /* NULL for agents that were not asked */
    double value;
    double *gradient, *hessian, *product; /* as asked for; the Hessian as a packed triangle */
};

/* `fingerprints` (NULL, or one an agent) ties the answers to the rows of a launch. */
bool ask_evaluate(struct cluster *cluster, const bool *whom, const uint64_t *fingerprints,
                  const Dg__Evaluate *ask, double factor, struct pooled *pooled,
                  struct arena *arena, struct error *error);

#endif
