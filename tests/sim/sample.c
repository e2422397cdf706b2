#include "sample.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/random.h"

const char *sample_loss_name(const struct sample *sample)
{
    static const char *const names[] = {"squares", "huber", "logistic"};
    return names[sample->loss];
}

static double *row_at(const struct sample *sample, size_t row)
{
    return sample->rows + row * (sample->features + 2);
}

static double target_of(const struct sample *sample, uint32_t agent, size_t row, double signal)
{
    if (sample->loss != SAMPLE_LOGISTIC)
        return signal;
    if (sample->last_holds_a_class)
        return agent + 1 == sample->agents;
    return row < 2 ? (double)row : signal > 0; /* so that both classes occur */
}

void sample_generate(struct sample *sample, uint64_t seed, struct arena *arena)
{
    const uint32_t p = sample->features;
    struct random random = {seed};
    sample->first_row = ARENA_NEW(arena, size_t, sample->agents + 1);
    for (uint32_t i = 0; i < sample->agents; i++) {
        const bool empty = i > 0 && sample->some_empty && random_chance(&random, 0.15);
        const size_t rows =
            i == 0 ? sample->most_rows : 4 + random_below(&random, sample->most_rows - 3);
        sample->first_row[i + 1] = sample->first_row[i] + (empty ? 0 : rows);
    }
    sample->rows = ARENA_NEW(arena, double, sample->first_row[sample->agents] * (p + 2));
    for (uint32_t i = 0; i < sample->agents; i++) {
        const double shift = random_normal(&random);
        for (size_t r = sample->first_row[i]; r < sample->first_row[i + 1]; r++) {
            double *row = row_at(sample, r), signal = 0.5, shared = random_normal(&random);
            for (uint32_t j = 0; j < p; j++) {
                double value = random_normal(&random) + 0.7 * shared + (j % 2 == 0 ? shift : 0);
                if (j == 0 && sample->last_holds_a_column && i + 1 < sample->agents)
                    value = 0;
                signal += value * cos(1.0 + 2 * j) / sqrt(p);
                row[j] = sample->unscaled ? (value + 5 * (j % 3)) * pow(10, j % 6 - 2.0) : value;
            }
            row[p] = 1;
            if (sample->clean && !sample->last_holds_a_column && r < 2) {
                /* Their labels are fixed, so move them to suit. */
                const double move = (r == 0 ? -1 : 1) - signal;
                row[0] += move * sqrt(p) / cos(1.0) * (sample->unscaled ? 0.01 : 1);
                signal += move;
            }
            const double noise = random_normal(&random) * (random_chance(&random, 0.1) ? 5 : 0.5);
            signal += sample->clean ? noise / 100 : noise;
            row[p + 1] = target_of(sample, i, r, signal);
        }
    }
}

struct table *sample_table(const struct sample *sample, uint32_t agent)
{
    char *text = NULL;
    size_t size = 0;
    FILE *file = open_memstream(&text, &size);
    for (uint32_t j = 0; j < sample->features; j++)
        fprintf(file, "c%u,", j);
    fputs("y\n", file);
    for (size_t r = sample->first_row[agent]; r < sample->first_row[agent + 1]; r++) {
        for (uint32_t j = 0; j < sample->features; j++)
            fprintf(file, "%.17g,", row_at(sample, r)[j]);
        fprintf(file, "%.17g\n", row_at(sample, r)[sample->features + 1]);
    }
    fclose(file);
    struct error error;
    struct table *table = table_parse("sample", text, size, &(struct read_options){0}, &error);
    free(text);
    if (table == NULL) {
        fprintf(stderr, "%s\n", error.message);
        abort();
    }
    return table;
}

struct local {
    long double value, slope, curvature;
};

static struct local loss_at(const struct sample *sample, const double *row, const double *x)
{
    long double z = 0;
    for (uint32_t j = 0; j <= sample->features; j++)
        z += (long double)row[j] * x[j];
    const long double y = row[sample->features + 1], r = z - y, delta = sample->huber_delta;
    if (sample->loss == SAMPLE_LOGISTIC) {
        const long double p = 1 / (1 + expl(-z));
        return (struct local){log1pl(expl(y > 0 ? -z : z)), p - y, p * (1 - p)};
    }
    if (sample->loss == SAMPLE_HUBER && fabsl(r) > delta)
        return (struct local){delta * (fabsl(r) - delta / 2), copysignl(delta, r),
                              1e-4L * delta / fabsl(r)};
    return (struct local){r * r / 2, r, 1};
}

/* Adds an agent's rows to [Hessian | gradient], whose rows have features + 2 entries. */
static long double add_rows(const struct sample *sample, uint32_t agent, const double *x,
                            long double *system)
{
    const size_t d = sample->features + 1;
    long double value = 0;
    for (size_t r = sample->first_row[agent]; r < sample->first_row[agent + 1]; r++) {
        const double *row = row_at(sample, r);
        const struct local loss = loss_at(sample, row, x);
        value += loss.value;
        for (size_t j = 0; j < d; j++) {
            const double l2 = j < sample->features ? sample->l2 : 0;
            value += l2 / 2 * x[j] * x[j];
            if (system == NULL)
                continue;
            for (size_t k = 0; k < d; k++)
                system[j * (d + 1) + k] += loss.curvature * row[j] * row[k] + (j == k ? l2 : 0);
            system[j * (d + 1) + d] += loss.slope * row[j] + l2 * x[j];
        }
    }
    return value;
}

void sample_gradient(const struct sample *sample, uint32_t agent, const double *x, double *gradient)
{
    const size_t d = sample->features + 1;
    long double *system = NEW(long double, d *(d + 1));
    add_rows(sample, agent, x, system);
    for (size_t j = 0; j < d; j++)
        gradient[j] =
            (double)(system[j * (d + 1) + d] * sample->agents / sample->first_row[sample->agents]);
    free(system);
}

static long double add_members(const struct sample *sample, const bool *members, const double *x,
                               long double *system)
{
    long double value = 0;
    for (uint32_t i = 0; i < sample->agents; i++)
        value += members == NULL || members[i] ? add_rows(sample, i, x, system) : 0;
    return value;
}

bool sample_has_solution(const struct sample *sample, const bool *members)
{
    bool seen[2] = {false, false};
    for (uint32_t i = 0; i < sample->agents; i++)
        for (size_t r = sample->first_row[i]; members[i] && r < sample->first_row[i + 1]; r++)
            seen[row_at(sample, r)[sample->features + 1] > 0] = true;
    return sample->loss == SAMPLE_LOGISTIC ? seen[0] && seen[1] : seen[0] || seen[1];
}

/* Gauss-Jordan, which needs no pivoting on a positive definite matrix. */
static void eliminate(long double *system, size_t d)
{
    for (size_t j = 0; j < d; j++) {
        for (size_t r = 0; r < d; r++) {
            const long double factor = system[r * (d + 1) + j] / system[j * (d + 1) + j];
            for (size_t k = j; k <= d && r != j; k++)
                system[r * (d + 1) + k] -= factor * system[j * (d + 1) + k];
        }
    }
}

double *sample_solve(const struct sample *sample, const bool *members, struct arena *arena)
{
    const size_t d = sample->features + 1;
    double *x = ARENA_NEW(arena, double, d), *trial = ARENA_NEW(arena, double, d);
    double moved = 1, length = 0;
    for (int step = 0; step < 500 && moved > 1e-26 * length; step++) {
        long double *system = NEW(long double, d *(d + 1));
        const long double value = add_members(sample, members, x, system);
        eliminate(system, d);
        for (int halvings = 0; halvings < 50; halvings++) {
            for (size_t j = 0; j < d; j++)
                trial[j] = x[j] - (double)ldexpl(system[j * (d + 1) + d] / system[j * (d + 1) + j],
                                                 -halvings);
            if (add_members(sample, members, trial, NULL) <= value * (1 + 1e-15L))
                break;
        }
        moved = length = 0;
        for (size_t j = 0; j < d; j++) {
            moved += (trial[j] - x[j]) * (trial[j] - x[j]);
            length += trial[j] * trial[j];
            x[j] = trial[j];
        }
        free(system);
    }
    return x;
}
