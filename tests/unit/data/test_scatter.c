/* A large table is not copied for its gaps or for where its target is, and fits as a tidy one. */
#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/random.h"
#include "fixture.h"
#include "objective/objective.h"

enum {
    ROWS = 30000,
    WIDTH = 20,
    UNKNOWNS = WIDTH + 1,
};

/* An untidy row has its target among the features, and may follow a row with a gap. */
static void put_rows(FILE *out, bool tidy, struct random *random)
{
    for (int gap = !tidy && random->state % 7 == 0; gap >= 0; gap--) {
        for (int j = 0; j < WIDTH; j++) {
            if (!tidy && j == 7)
                fprintf(out, "%d,", gap);
            if (gap)
                fputs(j == 11 ? "?" : "5", out);
            else
                fprintf(out, "%d", (int)random_below(random, 99));
            fputs(j + 1 < WIDTH ? "," : tidy ? ",0\n" : "\n", out);
        }
    }
}

static const struct dataset *encode_table(struct launch *launch, bool tidy)
{
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    struct random random = {1};
    for (size_t i = 0; i < ROWS; i++)
        put_rows(out, tidy, &random);
    fclose(out);
    launch_start(launch, tidy ? "missing=drop" : "missing=drop target=8");
    launch->selection->target_kind = DG__TARGET_KIND__TARGET_NUMBER;
    launch_add_bytes(launch, text, size);
    free(text);
    ck_assert_msg(launch_encode(launch), "%s", launch->error.message);
    return launch->datasets[0];
}

struct results {
    double mean[UNKNOWNS], variance[UNKNOWNS], gradient[UNKNOWNS], hessian[UNKNOWNS * UNKNOWNS];
};

static void evaluate(const struct dataset *dataset, struct results *out)
{
    struct error error;
    const struct problem problem = {.loss = loss_find("logistic", &error),
                                    .share = 1,
                                    .basis = {.features = WIDTH, .outputs = 1, .intercept = true}};
    const double x[UNKNOWNS] = {0.01, -0.02, [7] = 0.03, [WIDTH - 1] = -0.01, 0.5};
    struct objective *objective = objective_create(&problem, dataset, &error);
    dataset_moments(dataset, out->mean, out->variance);
    objective_gradient(objective, x, out->gradient);
    objective_hessian(objective, x, CURVATURE_EXACT, out->hessian);
    objective_free(objective);
}

START_TEST(scattered_rows_fit_as_tidy_ones)
{
    struct launch first, second;
    const struct dataset *tidy = encode_table(&first, true), *untidy = encode_table(&second, false);
    ck_assert(tidy->runs == NULL && untidy->runs != NULL);
    ck_assert_uint_gt(untidy->dropped, 0);
    ck_assert_uint_eq(untidy->rows, ROWS);
    ck_assert_uint_eq(untidy->fingerprint, tidy->fingerprint);
    struct results got, want;
    evaluate(untidy, &got);
    evaluate(tidy, &want);
    ck_assert_mem_eq(&got, &want, sizeof got);
    launch_end(&first);
    launch_end(&second);
}
END_TEST

TCase *scatter_cases(void)
{
    TCase *cases = tcase_create("scatter");
    tcase_add_test(cases, scattered_rows_fit_as_tidy_ones);
    return cases;
}
