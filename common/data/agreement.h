/* The state that the steps of schema_agree() share. */
#ifndef DIGING_DATA_AGREEMENT_H
#define DIGING_DATA_AGREEMENT_H

#include "data/cell.h"
#include "data/schema.h"
#include "data/selection.h"

/* A site that has rows. */
struct member {
    const char *name;
    const Dg__Profile *profile;
    const Dg__ColumnProfile **features; /* in the schema's order */
};

struct agreement {
    const Dg__Selection *selection;
    struct member *members;
    size_t count;
    uint64_t kept;
    Dg__Schema *schema;
    struct arena *arena, scratch;
    struct notes *warnings;
    struct error *error;
};

/* One column over all the sites. */
struct pool {
    uint64_t numbers, texts, present;
    long double sum;
    bool many, declared;
    size_t count; /* of the values, which are in byte order */
    char **values;
    uint64_t *rows;
};

#define POOL_TARGET SIZE_MAX

/* `feature` is a position in the schema, or POOL_TARGET. */
bool pool_column(struct agreement *a, size_t feature, const char *name, struct pool *pool);

/* Whether a profile with rows is safe to index. */
bool profile_is_sound(const Dg__Profile *profile);
bool profiles_share_header(const Dg__Profile *a, const Dg__Profile *b, bool match_case);

bool agree_target(struct agreement *a);
bool agree_indices(struct agreement *a);

/* Warns of the cells that each site fills in; `filled` has a count for each member. */
void warn_of_filling(struct agreement *a, const uint64_t *filled);

#endif
