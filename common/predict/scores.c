#include "predict/scores.h"

#include <math.h>

#include "base/memory.h"

enum {
    MOST_SCORES = 4
};

void scores_merge(Dg__ScoreSums *sums, const Dg__ScoreSums *part)
{
    sums->rows += part->rows;
    if (part->weight == 0)
        return;
    /* Chan's update, since a sum of squared targets would cancel. */
    const double share = part->weight / (sums->weight + part->weight);
    const double step = part->mean - sums->mean;
    sums->spread += part->spread + step * sums->weight * step * share;
    sums->mean += step * share;
    sums->weight += part->weight;
    sums->squared_error += part->squared_error;
    sums->absolute_error += part->absolute_error;
    sums->loss += part->loss;
    sums->correct += part->correct;
}

static void score_number(Dg__ScoreSums *own, const struct model *model,
                         const struct prediction *row)
{
    const double y = row->target, miss = y - model_mean(model, row->margins);
    own->mean = y;
    own->squared_error = row->weight * miss * miss;
    own->absolute_error = row->weight * fabs(miss);
    if (model->response == RESPONSE_COUNT)
        own->loss = row->weight * 2 * ((y > 0 ? y * (log(y) - row->margins[0]) : 0) - miss);
}

static void score_class(Dg__ScoreSums *own, const struct model *model, const struct prediction *row)
{
    const size_t class = (size_t)row->target;
    own->correct = model_class(model, row->margins) == class ? row->weight : 0;
    if (!model_has_probabilities(model))
        return;
    double logs[TABLE_MAX_LEVELS];
    model_log_probabilities(model, row->margins, logs);
    own->loss = -row->weight * logs[class];
}

bool scores_add_row(Dg__ScoreSums *sums, const struct model *model, const struct prediction *row)
{
    if (isnan(row->target))
        return false;
    Dg__ScoreSums own = {.rows = 1, .weight = row->weight};
    (model->classes == 0 ? score_number : score_class)(&own, model, row);
    scores_merge(sums, &own);
    return true;
}

struct rung scores_rung(const struct model *model, const struct prediction *row)
{
    return (struct rung){.margin = model->outputs == 1 ? row->margins[0]
                                                       : row->margins[1] - row->margins[0],
                         .positive = row->target == 1 ? row->weight : 0,
                         .negative = row->target == 1 ? 0 : row->weight};
}

uint32_t scores_bin(double margin)
{
    const double squashed = copysign(1 - 1 / (1 + fabs(margin)), margin);
    return (uint32_t)fmin((squashed + 1) / 2 * SCORES_BINS, SCORES_BINS - 1);
}

static void put(Dg__Scores *scores, const char *name, double value, struct arena *arena)
{
    Dg__Score *score = scores->values[scores->n_values++] = MESSAGE(arena, score);
    score->name = arena_string(arena, name);
    score->value = isfinite(value) ? value : NAN;
}

/* A positive and a negative on one rung count as half a pair in the right order. */
static void put_auc(Dg__Scores *scores, const struct rung *rungs, size_t count, bool binned,
                    struct arena *arena)
{
    double positive = 0, negative = 0, ordered = 0, tied = 0;
    for (size_t i = 0; i < count; i++) {
        ordered += rungs[i].positive * negative;
        tied += rungs[i].positive * rungs[i].negative;
        positive += rungs[i].positive;
        negative += rungs[i].negative;
    }
    put(scores, "auc", (ordered + tied / 2) / (positive * negative), arena);
    if (binned)
        put(scores, "auc_error_bound", tied / 2 / (positive * negative), arena);
}

Dg__Scores *scores_finish(const Dg__ScoreSums *sums, const struct model *model,
                          const struct rung *rungs, size_t count, bool binned, struct arena *arena)
{
    Dg__Scores *scores = MESSAGE(arena, scores);
    scores->rows = sums->rows;
    scores->unscored = sums->unscored;
    scores->values = ARENA_NEW(arena, Dg__Score *, MOST_SCORES);
    if (model->classes == 0) {
        put(scores, "rmse", sqrt(sums->squared_error / sums->weight), arena);
        put(scores, "mae", sums->absolute_error / sums->weight, arena);
        put(scores, "r2", 1 - sums->squared_error / sums->spread, arena);
    } else {
        put(scores, "accuracy", sums->correct / sums->weight, arena);
    }
    if (model->response == RESPONSE_COUNT || model_has_probabilities(model))
        put(scores, model->classes == 0 ? "deviance" : "log_loss", sums->loss / sums->weight,
            arena);
    if (model->classes == 2)
        put_auc(scores, rungs, count, binned, arena);
    return scores;
}
