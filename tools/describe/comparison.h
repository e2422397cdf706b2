/* The sites' descriptions side by side, and everything in which they disagree. */
#ifndef DIGING_DESCRIBE_COMPARISON_H
#define DIGING_DESCRIBE_COMPARISON_H

#include "base/arena.h"
#include "data.pb-c.h"

struct described_site {
    const char *name;
    const Dg__Description *data; /* NULL if there is none... */
    const char *trouble;         /* ...and then why */
};

/* A column at one site. */
struct sighting {
    size_t site, position;
    const Dg__ColumnDescription *column;
};

struct compared_column {
    const char *name;
    struct sighting *sightings; /* in the order of the sites */
    size_t count;
    bool selected, target, identifier;
    uint64_t numbers, texts, missing, unusable;
};

struct comparison {
    const struct described_site *sites;
    size_t site_count;
    struct compared_column *columns; /* in the order of first appearance */
    size_t column_count;
    struct notes problems;    /* which stop a run */
    struct notes differences; /* which a run reconciles */
};

/* Borrows `sites`. */
struct comparison comparison_make(const struct described_site *sites, size_t count,
                                  struct arena *arena);

/* In findings.c: fills in the problems and the differences. */
void comparison_judge(struct comparison *comparison, bool positional);

/* In print.c. */
void comparison_print(const struct comparison *comparison, struct arena *arena);
void comparison_print_json(const struct comparison *comparison);

static inline bool site_has_rows(const struct described_site *site)
{
    return site->data != NULL && site->data->n_columns > 0;
}

#endif
