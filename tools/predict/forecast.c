#include "predict/forecast.h"

#include <math.h>
#include <stdlib.h>

#include "predict/scores.h"

static int compare_rungs(const void *a, const void *b)
{
    const struct rung *left = a, *right = b;
    return (left->margin > right->margin) - (left->margin < right->margin);
}

/* Sorts them and joins those of one margin. Gives how many are left. */
static size_t order_rungs(struct rung *rungs, size_t count)
{
    qsort(rungs, count, sizeof *rungs, compare_rungs);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (kept == 0 || rungs[kept - 1].margin != rungs[i].margin) {
            rungs[kept++] = rungs[i];
        } else {
            rungs[kept - 1].positive += rungs[i].positive;
            rungs[kept - 1].negative += rungs[i].negative;
        }
    }
    return kept;
}

static bool predict_rows(struct forecast *forecast, struct predictor *predictor, struct rung *rungs,
                         struct arena *arena, struct error *error)
{
    const struct model *model = forecast->model;
    const size_t rows = table_rows(forecast->table);
    Dg__ScoreSums sums = DG__SCORE_SUMS__INIT;
    size_t count = 0;
    for (size_t i = 0; i < rows; i++) {
        struct prediction row;
        if (!predictor_apply(predictor, i, &row, error))
            return false;
        for (size_t k = 0; k < model->outputs; k++)
            forecast->margins[i * model->outputs + k] = row.margins != NULL ? row.margins[k] : NAN;
        if (scores_add_row(&sums, model, &row) && model->classes == 2)
            rungs[count++] = scores_rung(model, &row);
    }
    predictor_warn(predictor);
    sums.unscored = rows - sums.rows;
    if (sums.rows > 0)
        forecast->scores =
            scores_finish(&sums, model, rungs, order_rungs(rungs, count), false, arena);
    return true;
}

bool forecast_make(struct forecast *forecast, const struct model *model, const struct table *table,
                   enum index_base base, struct notes *warnings, struct error *error)
{
    *forecast = (struct forecast){.model = model, .table = table};
    struct predictor *predictor = predictor_create(model, table, base, warnings, error);
    if (predictor == NULL)
        return false;
    const size_t room = table_rows(table) + 1;
    forecast->margins = calloc(room, model->outputs * sizeof *forecast->margins);
    struct rung *rungs = calloc(model->classes == 2 ? room : 1, sizeof *rungs);
    const bool ok =
        forecast->margins != NULL && rungs != NULL
            ? predict_rows(forecast, predictor, rungs, warnings->arena, error)
            : error_failed(error, "the predictions do not fit in memory; split the file");
    free(rungs);
    return ok;
}

void forecast_free(struct forecast *forecast)
{
    free(forecast->margins);
}
