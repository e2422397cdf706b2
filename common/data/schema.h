/* From tables to numbers in three steps: each site profiles its table, the coordinator turns the
 * profiles into one schema, and each site encodes its table by that schema. Messages that come
 * from the network are validated here. */
#ifndef DIGING_DATA_SCHEMA_H
#define DIGING_DATA_SCHEMA_H

#include "base/arena.h"
#include "data.pb-c.h"
#include "data/dataset.h"
#include "data/table.h"

enum {
    SCHEMA_MAX_WIDTH = 1 << 21,
    SCHEMA_MAX_CLASSES = TABLE_MAX_LEVELS,
};

/* Results live in `arena`. NULL comes with an error; the site's name is the caller's to add. */
Dg__Profile *table_profile(const struct table *table, const Dg__Selection *selection,
                           struct arena *arena, struct error *error);

/* Positions, and the default target, mean the first site's columns. Where sites order their
 * columns differently this gives the same selection by name, with which every site must be
 * profiled again before schema_agree(). NULL if the profiles serve as they are. */
Dg__Selection *schema_settle_selection(const Dg__Selection *selection, Dg__Profile *const *profiles,
                                       size_t count, struct arena *arena);

Dg__Schema *schema_agree(const Dg__Selection *selection, Dg__Profile *const *profiles,
                         const char *const *sites, size_t count, struct arena *arena,
                         struct notes *warnings, struct error *error);

/* Whether a schema holds together. dataset_encode() checks this itself. */
bool schema_validate(const Dg__Schema *schema, struct error *error);

/* Shares the table's memory where the encoding changes nothing. */
const struct dataset *dataset_encode(struct table *table, const Dg__Schema *schema,
                                     struct error *error);

/* The feature of a LIBSVM index, which may lie past the width; false if it is not selected. */
bool schema_find_index(const Dg__Schema *schema, uint32_t index, size_t *feature);

/* Judges the rows that each site dropped: a warning with the counts, or a refusal. */
bool schema_review_losses(const Dg__Selection *selection, const char *const *sites,
                          const uint64_t *kept, const uint64_t *dropped, size_t count,
                          struct notes *warnings, struct error *error);

/* The predictions that a model makes for one row: one a class for TARGET_CLASSES, else 1. */
static inline size_t schema_outputs(const Dg__Schema *schema)
{
    const bool classes = schema->target_kind == DG__TARGET_KIND__TARGET_CLASSES;
    return classes && schema->target != NULL ? schema->target->n_levels : 1;
}

/* The name of each encoded feature. An invalid schema gives positions. */
char **schema_feature_names(const Dg__Schema *schema, struct arena *arena);

#endif
