/* A sum whose error does not grow with the number of terms (Knuth's two-sum). */
#ifndef DIGING_OBJECTIVE_SUM_H
#define DIGING_OBJECTIVE_SUM_H

#include <math.h>

struct sum {
    double high, low;
};

static inline void sum_add(struct sum *sum, double term)
{
    const double high = sum->high + term;
    const double taken = high - sum->high;
    sum->low += (sum->high - (high - taken)) + (term - taken);
    sum->high = high;
}

static inline double sum_value(struct sum sum)
{
    return isfinite(sum.high) ? sum.high + sum.low : sum.high;
}

#endif
