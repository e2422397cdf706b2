#include "paper/curve.h"

#include <math.h>

double curve_rounds_to(const struct paper_residual *curve, double level)
{
    size_t k = curve->count;
    while (k > 0 && curve->value[k - 1] <= level)
        k--;
    return k < curve->count ? curve->round[k] : NAN;
}

double curve_final_level(const struct paper_residual *curve)
{
    const size_t count = (curve->count + 9) / 10;
    double sum = 0;
    for (size_t k = curve->count - count; k < curve->count; k++)
        sum += log(curve->value[k]);
    return count == 0 || isnan(sum) ? INFINITY : exp(sum / (double)count);
}

/* Welford's updates, since the sums of squares of rounds would cancel. */
static struct line_fit fit(const struct paper_residual *curve, double from, double to, bool power)
{
    double count = 0, mean_x = 0, mean_y = 0, xx = 0, xy = 0, yy = 0;
    for (size_t k = 0; k < curve->count; k++) {
        if (!(curve->round[k] >= from && curve->round[k] <= to))
            continue;
        const double x = power ? log(curve->round[k]) : curve->round[k], y = log(curve->value[k]);
        const double dx = x - mean_x, dy = y - mean_y;
        count++;
        mean_x += dx / count;
        mean_y += dy / count;
        xx += dx * (x - mean_x);
        xy += dx * (y - mean_y);
        yy += dy * (y - mean_y);
    }
    if (count < 3 || !(xx * yy > 0))
        return (struct line_fit){NAN, NAN};
    return (struct line_fit){.slope = xy / xx, .r_squared = xy * xy / (xx * yy)};
}

struct line_fit curve_fit_geometric(const struct paper_residual *curve, double from, double to)
{
    return fit(curve, from, to, false);
}

struct line_fit curve_fit_power(const struct paper_residual *curve, double from, double to)
{
    return fit(curve, from, to, true);
}

double curve_widest_gap(const struct paper_residual *a, const struct paper_residual *b,
                        double floor)
{
    double gap = NAN;
    for (size_t i = 0, j = 0; i < a->count; i++) {
        while (j < b->count && b->round[j] < a->round[i])
            j++;
        if (j == b->count || b->round[j] != a->round[i])
            continue;
        const double ratio = fmax(a->value[i], floor) / fmax(b->value[j], floor);
        gap = isnan(a->value[i] + b->value[j]) ? INFINITY : fmax(gap, fmax(ratio, 1 / ratio));
    }
    return gap;
}
