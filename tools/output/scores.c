#include "output/scores.h"

#include <inttypes.h>
#include <string.h>

#include "output/json.h"
#include "output/terminal.h"

const struct score_title score_titles[] = {
    {"rmse", "RMSE"},
    {"mae", "MAE"},
    {"r2", "R²"},
    {"deviance", "mean deviance"},
    {"accuracy", "accuracy"},
    {"log_loss", "log loss"},
    {"auc", "AUC"},
    {"auc_error_bound", "AUC's binning error at most"},
    {NULL, NULL},
};

json_t *scores_json(const Dg__Scores *scores)
{
    if (scores == NULL)
        return json_null();
    json_t *object = json_pack("{sI sI}", "rows", (json_int_t)scores->rows, "unscored",
                               (json_int_t)scores->unscored);
    for (size_t i = 0; i < scores->n_values; i++)
        json_object_set_new(object, scores->values[i]->name,
                            output_number(scores->values[i]->value));
    if (scores->n_agents > 0)
        json_object_set_new(object, "agents", output_texts(scores->agents, scores->n_agents));
    return object;
}

void scores_print(const Dg__Scores *scores, const char *heading, FILE *stream)
{
    if (scores == NULL)
        return;
    struct arena arena = {0};
    const char *text = "";
    for (const struct score_title *known = score_titles; known->name != NULL; known++)
        for (size_t i = 0; i < scores->n_values; i++)
            if (strcmp(scores->values[i]->name, known->name) == 0)
                text =
                    arena_printf(&arena, "%s%s%s %s", text, *text != '\0' ? ", " : "", known->title,
                                 terminal_number(scores->values[i]->value, 6, &arena));
    const uint64_t all = scores->rows + scores->unscored;
    terminal_line(stream, "%s on %" PRIu64 "%s row%s: %s", heading, scores->rows,
                  scores->unscored > 0 ? arena_printf(&arena, " of %" PRIu64, all) : "",
                  all == 1 ? "" : "s", text);
    arena_free(&arena);
}
