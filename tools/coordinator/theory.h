/* The paper's theorems, applied to a cluster's own data and network. */
#ifndef DIGING_COORDINATOR_THEORY_H
#define DIGING_COORDINATOR_THEORY_H

#include "coordinator/cluster.h"
#include "solver/method.h"
#include "theory/theorems.h"

struct theory {
    struct conditioning conditioning;
    struct sequence sequence;
    double *smoothness, *convexity; /* L_i and μ_i, in the file's units */
};

/* For a plan that has been surveyed. Random links are followed for its max_rounds. Adds a warning
 * for whatever is measured and not proven. */
bool theory_measure(struct cluster *cluster, const struct network *network, const Dg__Plan *plan,
                    struct theory *theory, struct notes *warnings, struct arena *arena,
                    struct error *error);

/* Fails with an ERROR_INPUT unless the method has a theorem. Needs no agent. */
bool theory_check_method(const struct method *method, struct error *error);

/* Gives a tuned plan its theorem's best step, and lockstep, without which the theorem does not
 * hold. An ERROR_INPUT if an assumption fails or the step underflows. */
bool theory_choose_step(struct cluster *cluster, const struct network *network,
                        const struct method *method, Dg__Plan *plan, struct notes *warnings,
                        struct arena *arena, struct error *error);

/* A number from its natural logarithm: as usual if a double holds it, else as 10^x; "-" for NaN. */
const char *theory_number(double logarithm, struct arena *arena);

#endif
