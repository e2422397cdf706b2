/* The inner loops. kernels.c is compiled once for each instruction set, and the results differ only
 * by rounding. */
#ifndef DIGING_OBJECTIVE_KERNELS_H
#define DIGING_OBJECTIVE_KERNELS_H

#include "objective/problem.h"
#include "objective/rows.h"

struct kernels {
    const char *name;
    struct row_kernels dense;
    /* As in struct loss. */
    double (*squares_slopes)(const struct loss_rows *rows, double *predictions);
    double (*logistic_slopes)(const struct loss_rows *rows, double *predictions);
    void (*logistic_curvatures)(const struct loss_rows *rows, double *predictions);
    double (*poisson_slopes)(const struct loss_rows *rows, double *predictions);
};

extern const struct kernels kernels_portable, kernels_avx2, kernels_avx512;

/* Those that this processor can run, from the portable ones up; NULL past the last. */
const struct kernels *kernels_supported(size_t index);
/* The last of them, unless the environment variable DIGING_KERNELS names another. */
const struct kernels *kernels_chosen(void);

#endif
