/* How fast a network mixes: the eigenvalues of its mean mixing matrix, without the one at 1. */
#ifndef DIGING_GRAPH_SPECTRUM_H
#define DIGING_GRAPH_SPECTRUM_H

#include <complex.h>

#include "graph/network.h"

/* Exact for graphs with up to this many distinct eigenvalues; Ritz values beyond. */
enum {
    SPECTRUM_MAX_VALUES = 120
};

struct spectrum {
    size_t count; /* 0 for a lone agent */
    double complex values[SPECTRUM_MAX_VALUES];
};

/* Of the matrix by which mass moves. Agents with no usable arc are left out. */
void network_spectrum(const struct network *network, struct spectrum *spectrum);

/* The least real part; 0 for a lone agent. */
double spectrum_least(const struct spectrum *spectrum);

#endif
