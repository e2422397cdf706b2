/* Seeded randomness and hashing (SplitMix64). Repeatable on every platform; not for secrets. */
#ifndef DIGING_BASE_RANDOM_H
#define DIGING_BASE_RANDOM_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#define RANDOM_STRIDE 0x9e3779b97f4a7c15U

struct random {
    uint64_t state;
};

static inline uint64_t hash_scramble(uint64_t z)
{
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31);
}

static inline uint64_t hash_add(uint64_t hash, uint64_t value)
{
    return hash_scramble(hash_scramble(hash + RANDOM_STRIDE) ^ value);
}

/* In [0, 1). */
static inline double hash_fraction(uint64_t hash)
{
    return (double)(hash >> 11) * 0x1p-53;
}

static inline uint64_t random_next(struct random *random)
{
    random->state += RANDOM_STRIDE;
    return hash_scramble(random->state);
}

static inline double random_fraction(struct random *random)
{
    return hash_fraction(random_next(random));
}

static inline bool random_chance(struct random *random, double probability)
{
    return probability > 0 && random_fraction(random) < probability;
}

static inline uint64_t random_below(struct random *random, uint64_t limit)
{
    return (uint64_t)(random_fraction(random) * (double)limit);
}

static inline double random_normal(struct random *random)
{
    const double radius = sqrt(-2 * log(1 - random_fraction(random)));
    return radius * cos(2 * M_PI * random_fraction(random));
}

#endif
