/* Scores for programs and for people. */
#ifndef DIGING_OUTPUT_SCORES_H
#define DIGING_OUTPUT_SCORES_H

#include <jansson.h>
#include <stdio.h>

#include "result.pb-c.h"

struct score_title {
    const char *name, *title;
};

/* Every score, in the order in which they are shown. Ends with a NULL name. */
extern const struct score_title score_titles[];

/* null for NULL. */
json_t *scores_json(const Dg__Scores *scores);

/* One line that starts with `heading`; nothing for NULL. */
void scores_print(const Dg__Scores *scores, const char *heading, FILE *stream);

#endif
