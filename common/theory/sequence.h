/* The constants that the paper's theorems take from a sequence of graphs and mixing matrices. */
#ifndef DIGING_THEORY_SEQUENCE_H
#define DIGING_THEORY_SEQUENCE_H

#include "graph/network.h"

enum {
    SEQUENCE_MAX_WINDOW = 4096,
    SEQUENCE_MAX_MATRIX_NODES = 1024,
};

/* Each `no_` is NULL, or else static text that says why the fields after it are not known. */
struct sequence {
    uint32_t agents;
    bool directed, fixed, lazy_metropolis;
    /* With random links, all else holds for the windows that start in this many rounds. 0 when it
     * holds for ever. */
    uint64_t horizon;

    const char *no_window;
    uint32_t window; /* B: the least for which any B rounds in a row connect the agents */
    uint32_t block;  /* B̃: the least for which rounds tB̃ to (t + 1)B̃ − 1 do, for every t */

    const char *no_contraction;
    double contraction; /* δ: the largest ‖W(k + B − 1)···W(k) − 11ᵀ/n‖₂; below 1 */

    const char *no_least_weight;
    double least_weight; /* τ, over the active links and the diagonal; above 0 */
};

/* Random links are followed for `rounds`, or fewer where that would take more than seconds. */
struct sequence sequence_measure(const struct network *network, uint64_t rounds);

#endif
