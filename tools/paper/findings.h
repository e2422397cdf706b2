/* A judged study, and the forms in which it is published. */
#ifndef DIGING_PAPER_FINDINGS_H
#define DIGING_PAPER_FINDINGS_H

#include <jansson.h>

#include "paper/claims.h"

#define FINDINGS_PAGE_FILE "paper.html"

struct findings {
    const struct study *study;
    struct claims claims;
};

/* For people, and as the contents of paper.json. */
void findings_print(const struct findings *findings, FILE *stream);
json_t *findings_json(const struct findings *findings);

/* One page with no outside references. */
void findings_write_page(const struct findings *findings, FILE *stream);

/* Makes the directory, and writes every file. */
bool findings_write_files(const struct findings *findings, const char *directory,
                          struct error *error);

#endif
