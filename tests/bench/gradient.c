/* Times the dense gradient against two OpenBLAS dgemv calls with the same loss arithmetic, and
 * against reading the data once, all on one thread. Prints a line of JSON for each case.
 *
 * Usage: bench_gradient [MEGABYTES [REPEATS]] */
#include <cblas.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "base/memory.h"
#include "base/random.h"
#include "bench.h"
#include "linalg/linalg.h"
#include "objective/kernels.h"
#include "objective/objective.h"

enum {
    MAX_WIDTH = 512,
    MAX_MEGABYTES = 16384,
    MAX_REPEATS = 101,
    HUGE_PAGE_BYTES = 2 << 20,
};

struct trial {
    struct dataset dataset;
    struct problem problem;
    struct objective *objective;
    double *predictions, *ones;
    double x[MAX_WIDTH], ours[MAX_WIDTH], theirs[MAX_WIDTH];
};

static void run_ours(struct trial *trial)
{
    objective_gradient(trial->objective, trial->x, trial->ours);
}

static void run_dgemv(struct trial *trial)
{
    const struct dataset *data = &trial->dataset;
    const blasint rows = (blasint)data->rows, width = (blasint)data->width;
    const struct loss_rows all = {
        .count = data->rows, .outputs = 1, .targets = data->targets, .weights = trial->ones};
    cblas_dgemv(CblasRowMajor, CblasNoTrans, rows, width, 1, data->values, width, trial->x, 1, 0,
                trial->predictions, 1);
    trial->problem.loss->slopes(&all, trial->predictions);
    cblas_dgemv(CblasRowMajor, CblasTrans, rows, width, 1, data->values, width, trial->predictions,
                1, 0, trial->theirs, 1);
}

static void run_read(struct trial *trial)
{
    const struct dataset *data = &trial->dataset;
    trial->predictions[0] = cblas_ddot((blasint)(data->rows * data->width / 2), data->values, 1,
                                       data->values + data->rows * data->width / 2, 1);
}

static int compare_seconds(const void *a, const void *b)
{
    const double left = *(const double *)a, right = *(const double *)b;
    return (left > right) - (left < right);
}

/* False if the two gradients differ. The first repeat only warms up. */
static bool measure(struct trial *trial, size_t repeats)
{
    static void (*const runs[])(struct trial *) = {run_ours, run_dgemv, run_read};
    double seconds[COUNT_OF(runs)][MAX_REPEATS + 1], median[COUNT_OF(runs)];
    for (size_t repeat = 0; repeat <= repeats; repeat++) {
        for (size_t k = 0; k < COUNT_OF(runs); k++) {
            const double start = now_seconds();
            runs[k](trial);
            seconds[k][repeat] = now_seconds() - start;
        }
    }
    for (size_t k = 0; k < COUNT_OF(runs); k++) {
        qsort(seconds[k] + 1, repeats, sizeof(double), compare_seconds);
        median[k] = (seconds[k][1 + repeats / 2] + seconds[k][1 + (repeats - 1) / 2]) / 2;
    }
    const size_t width = trial->dataset.width;
    const double difference =
        vector_distance(trial->ours, trial->theirs, width) / vector_norm(trial->theirs, width);
    printf("{\"loss\": \"%s\", \"columns\": %zu, \"rows\": %zu, \"kernels\": \"%s\", "
           "\"gradient_seconds\": %.6g, \"dgemv_seconds\": %.6g, \"read_seconds\": %.6g, "
           "\"speedup\": %.3f, \"difference\": %.2g}\n",
           trial->problem.loss->name, width, trial->dataset.rows, kernels_chosen()->name, median[0],
           median[1], median[2], median[1] / median[0], difference);
    return difference < 1e-9;
}

static bool run_case(const double *values, size_t entries, size_t width, const char *loss,
                     size_t repeats)
{
    const size_t rows = entries / width;
    double *targets = NEW(double, 3 * rows);
    struct error error;
    struct trial trial = {
        .dataset = {.rows = rows,
                    .width = width,
                    .stride = width,
                    .values = values,
                    .targets = targets,
                    .weight = (double)rows},
        .problem = {.loss = loss_find(loss, &error),
                    .share = 1,
                    .basis = {.features = width, .outputs = 1}},
        .predictions = targets + rows,
        .ones = targets + 2 * rows,
    };
    struct random random = {2};
    for (size_t i = 0; i < rows; i++) {
        targets[i] = random_chance(&random, 0.5);
        trial.ones[i] = 1;
    }
    for (size_t j = 0; j < width; j++)
        trial.x[j] = 2 * random_normal(&random) / sqrt((double)width);
    trial.objective = objective_create(&trial.problem, &trial.dataset, &error);
    const bool ok = trial.objective && measure(&trial, repeats);
    if (!ok)
        fprintf(stderr, "%s\n", trial.objective ? "the two gradients differ" : error.message);
    objective_free(trial.objective);
    free(targets);
    return ok;
}

int main(int argc, char **argv)
{
    const size_t bytes = (argc > 1 ? read_count(argv[1], MAX_MEGABYTES) : 512) << 20;
    const size_t repeats = argc > 2 ? read_count(argv[2], MAX_REPEATS) : 7;
    if (argc > 3 || bytes == 0 || repeats == 0) {
        fprintf(stderr, "usage: %s [MEGABYTES, 1 to %d [REPEATS, 1 to %d]]\n", argv[0],
                MAX_MEGABYTES, MAX_REPEATS);
        return 2;
    }
    setenv("DIGING_THREADS", "1", 1);
    openblas_set_num_threads(1);
    /* Both sides read the same huge pages, as a loaded table has. */
    void *block = NULL;
    if (posix_memalign(&block, HUGE_PAGE_BYTES, bytes) != 0) {
        fputs("out of memory; ask for fewer megabytes\n", stderr);
        return 1;
    }
    madvise(block, bytes, MADV_HUGEPAGE);
    double *values = block;
    const size_t entries = bytes / sizeof *values;
    struct random random = {1};
    for (size_t k = 0; k < entries; k++)
        values[k] = 2 * random_fraction(&random) - 1;
    bool ok = true;
    for (size_t width = 32; ok && width <= MAX_WIDTH; width *= 4)
        ok = run_case(values, entries, width, "squares", repeats) &&
             run_case(values, entries, width, "logistic", repeats);
    free(block);
    return ok ? 0 : 1;
}
