#include "predict/test_data.h"

#include "predict/scores.h"

struct test_data test_data_load(const char *path, const struct read_options *options)
{
    struct test_data test = {0};
    if (path == NULL)
        return test;
    struct read_options whole = options != NULL ? *options : (struct read_options){0};
    whole.part = whole.parts = 0;
    test.table = table_load(path, &whole, &test.error);
    test.failed = test.table == NULL;
    return test;
}

struct test_data test_data_retain(const struct test_data *test)
{
    table_retain(test->table);
    return *test;
}

void test_data_release(struct test_data *test)
{
    table_release(test->table);
    *test = (struct test_data){0};
}

static void put_histogram(Dg__ScoreSums *sums, const struct rung *bins, struct arena *arena)
{
    sums->bins = ARENA_NEW(arena, Dg__Bin *, SCORES_BINS);
    for (uint32_t i = 0; i < SCORES_BINS; i++) {
        if (bins[i].positive == 0 && bins[i].negative == 0)
            continue;
        Dg__Bin *bin = sums->bins[sums->n_bins++] = MESSAGE(arena, bin);
        bin->number = i;
        bin->positive = bins[i].positive;
        bin->negative = bins[i].negative;
    }
}

static bool score_table(const struct table *table, const struct model *model, Dg__ScoreSums *sums,
                        struct arena *arena, struct error *error)
{
    struct notes warnings = {.arena = arena};
    struct predictor *predictor = predictor_create(model, table, BASE_AS_MODEL, &warnings, error);
    if (predictor == NULL)
        return false;
    struct rung *bins = ARENA_NEW(arena, struct rung, SCORES_BINS);
    for (size_t i = 0; i < table_rows(table); i++) {
        struct prediction row;
        if (!predictor_apply(predictor, i, &row, error))
            return false;
        if (scores_add_row(sums, model, &row) && model->classes == 2) {
            const struct rung rung = scores_rung(model, &row);
            struct rung *bin = &bins[scores_bin(rung.margin)];
            bin->positive += rung.positive;
            bin->negative += rung.negative;
        }
    }
    put_histogram(sums, bins, arena);
    predictor_warn(predictor);
    if (sums->rows == 0)
        notes_add(&warnings, "none of its %zu rows has both a prediction and a value of '%s'",
                  table_rows(table), model->schema->target->name);
    sums->unscored = table_rows(table) - sums->rows;
    sums->warnings = warnings.lines;
    sums->n_warnings = warnings.count;
    return true;
}

Dg__ScoreSums *test_data_score(const struct test_data *test, const Dg__Model *message,
                               struct arena *arena, struct error *error)
{
    if (test->failed) {
        *error = test->error;
        return NULL;
    }
    Dg__ScoreSums *sums = MESSAGE(arena, score_sums);
    struct model model;
    return test->table == NULL || (model_decode(&model, message, error) &&
                                   score_table(test->table, &model, sums, arena, error))
               ? sums
               : NULL;
}
