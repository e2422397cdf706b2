#include "coordinator/held_out.h"

#include "coordinator/ask.h"
#include "predict/scores.h"

enum {
    MOST_WARNINGS = 40
};

struct gathering {
    Dg__ScoreSums sums;
    struct rung *bins;
    struct notes agents, warnings;
    size_t troubles;
};

static bool has_room(struct gathering *g)
{
    return g->troubles++ < MOST_WARNINGS;
}

static void add_answer(struct gathering *g, const char *name, const struct answer *answer)
{
    if (!answer_is(answer, DG__REPLY__KIND_SCORE_SUMS)) {
        if (has_room(g))
            notes_add(&g->warnings, "the held-out scores leave out %s: %s", name,
                      answer_trouble(answer));
        return;
    }
    const Dg__ScoreSums *part = answer->reply->score_sums;
    for (size_t k = 0; k < part->n_warnings; k++)
        if (has_room(g))
            notes_add(&g->warnings, "test data of %s: %s", name, part->warnings[k]);
    if (part->rows > 0)
        notes_add(&g->agents, "%s", name);
    scores_merge(&g->sums, part);
    g->sums.unscored += part->unscored;
    for (size_t k = 0; k < part->n_bins; k++) {
        struct rung *bin = &g->bins[part->bins[k]->number % SCORES_BINS];
        bin->positive += part->bins[k]->positive;
        bin->negative += part->bins[k]->negative;
    }
}

void held_out_gather(struct cluster *cluster, const Dg__Plan *plan, const bool *members,
                     Dg__Result *result, struct arena *arena)
{
    Dg__Model *message = model_of_solution(plan->problem, result->x, result->n_x, arena);
    struct model model;
    struct error ignored;
    if (message == NULL || !model_decode(&model, message, &ignored))
        return;
    const struct answer *answers =
        ask_some(cluster, members, ASK(score, SCORE, message), ASK_DATA_MS, arena);
    struct gathering g = {.bins = ARENA_NEW(arena, struct rung, SCORES_BINS),
                          .agents = {.arena = arena},
                          .warnings = {.arena = arena}};
    for (size_t k = 0; k < result->n_warnings; k++)
        notes_add(&g.warnings, "%s", result->warnings[k]);
    for (uint32_t i = 0; i < cluster->count; i++)
        if (members[i])
            add_answer(&g, cluster->names[i], &answers[i]);
    if (g.troubles > MOST_WARNINGS)
        notes_add(&g.warnings, "%zu more warnings about test data are not shown",
                  g.troubles - MOST_WARNINGS);
    result->warnings = g.warnings.lines;
    result->n_warnings = g.warnings.count;
    if (g.sums.rows == 0)
        return;
    result->held_out = scores_finish(&g.sums, &model, g.bins, SCORES_BINS, true, arena);
    result->held_out->agents = g.agents.lines;
    result->held_out->n_agents = g.agents.count;
}
