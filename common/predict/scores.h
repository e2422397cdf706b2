/* How well predictions match their targets, from sums that can be pooled over sites. */
#ifndef DIGING_PREDICT_SCORES_H
#define DIGING_PREDICT_SCORES_H

#include "predict/predictor.h"

enum {
    SCORES_BINS = 4096
};

/* The weight of each class at one margin, or in one bin of margins. */
struct rung {
    double margin, positive, negative;
};

/* Adds nothing for a row that cannot be scored, and then gives false. */
bool scores_add_row(Dg__ScoreSums *sums, const struct model *model, const struct prediction *row);

/* Adds all but the histogram. */
void scores_merge(Dg__ScoreSums *sums, const Dg__ScoreSums *part);

/* The rung of a row that was scored, for two classes. */
struct rung scores_rung(const struct model *model, const struct prediction *row);

/* Which of SCORES_BINS fixed bins a margin falls in. They are finest around zero. */
uint32_t scores_bin(double margin);

/* The scores that suit the model; one that is undefined is NaN. For two classes, `rungs` ascend
 * with no margin twice, and `binned` adds a bound on what that costs the AUC. */
Dg__Scores *scores_finish(const Dg__ScoreSums *sums, const struct model *model,
                          const struct rung *rungs, size_t count, bool binned, struct arena *arena);

#endif
