/* A file that is composed in memory and then put in place all at once. */
#ifndef DIGING_OUTPUT_DRAFT_H
#define DIGING_OUTPUT_DRAFT_H

#include <stdio.h>

#include "base/error.h"

struct output_draft {
    FILE *stream;
    const char *path; /* borrowed */
    char *bytes;
    size_t size;
};

/* An open draft must not be moved, and must be committed, which releases it even on failure. */
bool output_draft_open(struct output_draft *draft, const char *path, struct error *error);
bool output_draft_commit(struct output_draft *draft, struct error *error);

#endif
