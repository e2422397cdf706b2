#include "solver/proximal.h"

#include <math.h>
#include <string.h>

#include "linalg/linalg.h"

struct proximal *proximal_create(const struct penalty *penalty, bool with_matrix,
                                 struct arena *arena)
{
    const size_t size = penalty->size;
    struct proximal *p = ARENA_NEW(arena, struct proximal, 1);
    p->penalty = penalty;
    p->z = ARENA_NEW(arena, double, size);
    p->subgradient = ARENA_NEW(arena, double, size);
    for (size_t j = 0; j < size; j++)
        p->z[j] = penalty_shrink(penalty, 0, j, 0);
    if (with_matrix) {
        p->matrix = ARENA_NEW(arena, double, size *size);
        p->factor = ARENA_NEW(arena, double, size *size);
        p->move = ARENA_NEW(arena, double, size);
        p->loose = ARENA_NEW(arena, uint32_t, size);
        p->factored = ARENA_NEW(arena, uint32_t, size);
    }
    return p;
}

void proximal_forget_factor(struct proximal *proximal)
{
    proximal->factored_count = 0;
}

/* Throughout, `subgradient` is minus the gradient of the quadratic at z. */
static void measure(struct proximal *p, const struct proximal_task *task)
{
    const size_t size = p->penalty->size;
    for (size_t j = 0; j < size; j++)
        p->move[j] = p->z[j] - task->centre[j];
    matrix_times(p->matrix, p->move, p->subgradient, size);
    for (size_t j = 0; j < size; j++)
        p->subgradient[j] = -task->slope[j] - p->subgradient[j] / task->step;
}

static bool is_loose(const struct proximal *p, size_t j)
{
    const struct interval slopes = penalty_slopes(p->penalty, 1, j, p->z[j]);
    return slopes.low == slopes.high;
}

/* A coordinate step for each unknown that is at a kink and would rather leave it. */
static bool release(struct proximal *p, const struct proximal_task *task)
{
    const size_t size = p->penalty->size;
    bool any = false;
    for (size_t j = 0; j < size; j++) {
        if (is_loose(p, j))
            continue;
        const double reach = task->step / p->matrix[j * size + j];
        const double z = penalty_shrink(p->penalty, reach * task->weight, j,
                                        p->z[j] + reach * p->subgradient[j]);
        if (z == p->z[j])
            continue;
        vector_add(p->subgradient, (p->z[j] - z) / task->step, p->matrix + j * size, size);
        p->z[j] = z;
        any = true;
    }
    return any;
}

static bool factor_loose(struct proximal *p)
{
    const size_t size = p->penalty->size;
    size_t count = 0;
    for (uint32_t j = 0; j < size; j++)
        if (is_loose(p, j))
            p->loose[count++] = j;
    p->loose_count = count;
    if (count == 0 || (count == p->factored_count &&
                       memcmp(p->loose, p->factored, count * sizeof *p->loose) == 0))
        return true;
    for (size_t a = 0; a < count; a++)
        for (size_t b = 0; b < count; b++)
            p->factor[a * count + b] = p->matrix[p->loose[a] * size + p->loose[b]];
    memcpy(p->factored, p->loose, count * sizeof *p->loose);
    p->factored_count = cholesky_factor(p->factor, count) ? count : 0;
    return p->factored_count > 0;
}

/* The first kink from z in the direction of `move`; infinite if there is none. */
static double next_kink(const struct penalty *penalty, size_t j, double z, double move)
{
    const double bound = move < 0 ? penalty->lower[j] : penalty->upper[j];
    const bool meets_zero =
        penalty->slope[j] > 0 && (move < 0 ? z > 0 && bound < 0 : z < 0 && bound > 0);
    return meets_zero ? 0 : bound;
}

/* A Newton step in the loose unknowns, as far as the first kink. Returns whether it went all the
 * way. */
static bool descend(struct proximal *p, const struct proximal_task *task)
{
    for (size_t a = 0; a < p->loose_count; a++) {
        const size_t j = p->loose[a];
        p->move[a] = task->step *
                     (p->subgradient[j] - penalty_slopes(p->penalty, task->weight, j, p->z[j]).low);
    }
    cholesky_solve(p->factor, p->move, p->loose_count);
    double length = 1;
    for (size_t a = 0; a < p->loose_count; a++) {
        const size_t j = p->loose[a];
        length = fmin(length,
                      fabs((next_kink(p->penalty, j, p->z[j], p->move[a]) - p->z[j]) / p->move[a]));
    }
    for (size_t a = 0; a < p->loose_count; a++) {
        const size_t j = p->loose[a];
        const double kink = next_kink(p->penalty, j, p->z[j], p->move[a]);
        const bool arrives = fabs((kink - p->z[j]) / p->move[a]) <= length * (1 + 1e-14);
        p->z[j] = arrives ? kink : p->z[j] + length * p->move[a];
    }
    measure(p, task);
    return length == 1;
}

static bool solve_with_matrix(struct proximal *p, const struct proximal_task *task)
{
    measure(p, task);
    for (size_t pass = 0; pass < task->most_passes; pass++) {
        if (!factor_loose(p))
            return false;
        if (descend(p, task) && !release(p, task))
            return true;
    }
    return false;
}

bool proximal_solve(struct proximal *proximal, const struct proximal_task *task)
{
    const struct penalty *penalty = proximal->penalty;
    bool solved = true;
    if (proximal->matrix != NULL)
        solved = solve_with_matrix(proximal, task);
    for (size_t j = 0; j < penalty->size; j++) {
        double *z = &proximal->z[j], *subgradient = &proximal->subgradient[j];
        if (proximal->matrix == NULL) {
            const double reach = task->step / proximal->diagonal;
            *z = penalty_shrink(penalty, reach * task->weight, j,
                                task->centre[j] - reach * task->slope[j]);
            *subgradient = (task->centre[j] - *z) / reach - task->slope[j];
        }
        const struct interval slopes = penalty_slopes(penalty, task->weight, j, *z);
        *subgradient = fmin(fmax(*subgradient, slopes.low), slopes.high);
    }
    return solved;
}
