/* Stress is minimised pair by pair, in random order and with a falling step. */
#include "report/layout.h"

#include <math.h>

#include "base/memory.h"
#include "base/random.h"

enum {
    SWEEPS = 40
};

struct pair {
    uint16_t i, j, hops;
};

/* Ignores direction. Nodes with no path between them are put just beyond the diameter. */
static struct pair *all_pairs(const struct drawing *drawing, size_t *diameter, struct arena *arena)
{
    const size_t n = drawing->node_count;
    uint16_t *hops = ARENA_NEW(arena, uint16_t, n * n);
    for (size_t k = 0; k < n * n; k++)
        hops[k] = (uint16_t)n;
    for (size_t k = 0; k < drawing->arc_count; k++) {
        const struct drawing_arc *arc = &drawing->arcs[k];
        hops[arc->from * n + arc->to] = hops[arc->to * n + arc->from] = 1;
    }
    for (size_t via = 0; via < n; via++)
        for (size_t i = 0; i < n; i++)
            for (size_t j = 0; j < n; j++)
                hops[i * n + j] =
                    (uint16_t)MIN(hops[i * n + j], hops[i * n + via] + hops[via * n + j]);
    *diameter = 1;
    for (size_t k = 0; k < n * n; k++)
        if (hops[k] < n && k / n != k % n)
            *diameter = MAX(*diameter, hops[k]);
    struct pair *pairs = ARENA_NEW(arena, struct pair, n * n / 2), *next = pairs;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < i; j++)
            *next++ = (struct pair){(uint16_t)i, (uint16_t)j,
                                    (uint16_t)MIN(hops[i * n + j], *diameter + 1)};
    return pairs;
}

static void relax(struct place *places, struct pair *pairs, size_t count, size_t diameter)
{
    struct random random = {1};
    const double first_step = (double)(diameter * diameter), last_step = 0.01;
    for (int sweep = 0; sweep < SWEEPS; sweep++) {
        const double step = first_step * pow(last_step / first_step, sweep / (SWEEPS - 1.0));
        for (size_t k = 0; k < count; k++) {
            const size_t other = k + random_next(&random) % (count - k);
            const struct pair pair = pairs[other];
            pairs[other] = pairs[k];
            pairs[k] = pair;
            struct place *a = &places[pair.i], *b = &places[pair.j];
            const double dx = a->x - b->x, dy = a->y - b->y, apart = sqrt(dx * dx + dy * dy) + 1e-9;
            const double pull =
                fmin(1, step / (pair.hops * pair.hops)) * (1 - pair.hops / apart) / 2;
            *a = (struct place){a->x - pull * dx, a->y - pull * dy};
            *b = (struct place){b->x + pull * dx, b->y + pull * dy};
        }
    }
}

/* Turns the figure to the angle at which it is lowest, which lays lines flat and squares grids. */
static void level(struct place *places, size_t n)
{
    double best = 0, least = INFINITY;
    for (int degrees = 0; degrees < 180; degrees++) {
        const double angle = degrees * M_PI / 180, sine = sin(angle), cosine = cos(angle);
        double low = INFINITY, high = -INFINITY;
        for (size_t i = 0; i < n; i++) {
            low = MIN(low, places[i].x * sine + places[i].y * cosine);
            high = MAX(high, places[i].x * sine + places[i].y * cosine);
        }
        if (high - low < least) {
            least = high - low;
            best = angle;
        }
    }
    for (size_t i = 0; i < n; i++)
        places[i] = (struct place){places[i].x * cos(best) - places[i].y * sin(best),
                                   places[i].x * sin(best) + places[i].y * cos(best)};
    /* The first node goes to the upper left. */
    const struct place flip = {places->x > 0 ? -1 : 1, places->y > 0 ? -1 : 1};
    for (size_t i = 0; i < n; i++)
        places[i] = (struct place){places[i].x * flip.x, places[i].y * flip.y};
}

struct place *layout_places(const struct drawing *drawing, struct arena *arena)
{
    const size_t n = drawing->node_count, count = n * (n - 1) / 2;
    struct place *places = ARENA_NEW(arena, struct place, n);
    for (size_t i = 0; i < n; i++) {
        const double angle = 2 * M_PI * ((double)i - 0.5) / (double)n;
        places[i] = (struct place){sin(angle), -cos(angle)};
    }
    if (n < 2)
        return places;
    size_t diameter, links = 0, around = 0;
    struct pair *pairs = all_pairs(drawing, &diameter, arena);
    for (size_t k = 0; k < count; k++) {
        links += pairs[k].hops == 1;
        around += pairs[k].hops == 1 &&
                  (pairs[k].i == pairs[k].j + 1 || pairs[k].i == pairs[k].j + n - 1);
    }
    /* A circle suits a ring, with or without chords; and on it no link runs through a node. */
    if (around == n || links >= 2 * n)
        return places;
    relax(places, pairs, count, diameter);
    level(places, n);
    return places;
}
