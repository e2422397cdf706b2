#include "output/paper_residual.h"

#include <math.h>

/* The Frobenius distance at `round`; false if an agent did not log it. Rounds must be asked for in
 * ascending order, since `cursors` only move on. */
static bool distance_at(const struct collected *collected, uint64_t round, size_t *cursors,
                        double *distance)
{
    *distance = 0;
    for (size_t i = 0; i < collected->plan->n_members; i++) {
        const Dg__Log *log = collected->logs[i];
        while (cursors[i] < log->n_round && log->round[cursors[i]] < round)
            cursors[i]++;
        if (cursors[i] == log->n_round || log->round[cursors[i]] != round)
            return false;
        *distance = hypot(*distance, log->distance[cursors[i]]);
    }
    return true;
}

/* From the plan, as a log need not hold round 0. */
static double first_distance(const Dg__Plan *plan)
{
    double distance = 0;
    for (size_t k = 0; k < plan->n_members * plan->n_reference; k++) {
        const double start = plan->n_start > 0 ? plan->start[k % plan->n_start] : 0;
        distance = hypot(distance, start - plan->reference[k % plan->n_reference]);
    }
    return distance;
}

struct paper_residual paper_residual_series(const struct collected *collected, struct arena *arena)
{
    const Dg__Plan *plan = collected->plan;
    struct paper_residual series = {0};
    const double first = first_distance(plan);
    if (first == 0 || collected->logs == NULL)
        return series;
    for (size_t i = 0; i < plan->n_members; i++)
        if (collected->logs[i] == NULL ||
            collected->logs[i]->n_distance != collected->logs[i]->n_round)
            return series;

    const Dg__Log *log = collected->logs[0];
    size_t *cursors = ARENA_NEW(arena, size_t, plan->n_members);
    series.round = ARENA_NEW(arena, double, log->n_round);
    series.value = ARENA_NEW(arena, double, log->n_round);
    for (size_t row = 0; row < log->n_round; row++) {
        double distance;
        if (distance_at(collected, log->round[row], cursors, &distance)) {
            series.round[series.count] = (double)log->round[row];
            series.value[series.count++] = distance / first;
        }
    }
    return series;
}

double paper_residual_at(const struct paper_residual *series, uint64_t round, size_t *cursor)
{
    while (*cursor < series->count && series->round[*cursor] < (double)round)
        ++*cursor;
    const bool found = *cursor < series->count && series->round[*cursor] == (double)round;
    return found ? series->value[*cursor] : NAN;
}
