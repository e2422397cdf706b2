#include "solver/guard.h"

#include <math.h>

#include "linalg/linalg.h"

void guard_create(struct guard *guard, size_t size, struct arena *arena)
{
    *guard = (struct guard){
        .size = size,
        .window_start = ARENA_NEW(arena, double, size),
        .previous = ARENA_NEW(arena, double, size),
    };
}

static void open_window(struct guard *guard, const double *x)
{
    vector_copy(guard->window_start, x, guard->size);
    guard->rounds = 0;
    guard->path = guard->peak = 0;
}

void guard_begin(struct guard *guard, const double *x, double gap, uint32_t shrinks)
{
    /* A shorter step needs longer to show progress, or one false alarm would lead to the next. */
    guard->window_rounds = (uint64_t)fmin(1e9, (30 + 5 / gap) * pow(1.7, shrinks));
    guard->least_peak = INFINITY;
    guard->strikes = 0;
    vector_copy(guard->previous, x, guard->size);
    open_window(guard, x);
}

bool guard_sees_cycle(struct guard *guard, const double *x, double gradient_norm, bool at_floor)
{
    guard->path += vector_distance(x, guard->previous, guard->size);
    vector_copy(guard->previous, x, guard->size);
    guard->peak = fmax(guard->peak, gradient_norm);
    if (++guard->rounds < guard->window_rounds)
        return false;

    const bool moves = guard->path > 1e-13 * (double)guard->rounds * vector_norm(x, guard->size);
    const bool circles =
        moves && vector_distance(x, guard->window_start, guard->size) < 0.5 * guard->path;
    const bool improves = guard->peak < 0.9 * guard->least_peak;
    guard->strikes = circles && !improves && !at_floor ? guard->strikes + 1 : 0;
    guard->least_peak = fmin(guard->least_peak, guard->peak);
    open_window(guard, x);
    return guard->strikes >= 3;
}
