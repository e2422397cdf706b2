/* Lists as users type them, and the columns that they name. */
#ifndef DIGING_DATA_SELECTION_H
#define DIGING_DATA_SELECTION_H

#include "base/arena.h"
#include "data.pb-c.h"

struct names {
    char **items;
    size_t count;
    size_t *order; /* positions, sorted by name with case ignored and then by position */
};

/* Borrows `items`. */
struct names names_index(char **items, size_t count, struct arena *arena);
bool names_find(const struct names *names, const char *name, size_t *position);
/* "a, b, c", cut short when long. */
const char *names_join(char *const *items, size_t count, struct arena *arena);

struct list {
    char **items;
    size_t count;
};

/* Items are separated by commas, may be quoted, and are tidied as cells are. */
struct list list_parse(const char *text, struct arena *arena);

/* From `first` up to but not including `end`. */
struct range {
    size_t first, end;
};

/* "7" or "3-9", as typed. */
bool range_parse(const char *item, struct range *range);
/* The columns, from 0, that a name, a position or a range of positions stands for. */
bool names_resolve(const struct names *names, const char *item, struct range *range);

bool selection_validate(const Dg__Selection *selection, struct error *error);

/* A flag for each LIBSVM index below `end`: whether --features and --exclude keep it. To be freed.
 */
bool *selection_indices(const Dg__Selection *selection, size_t end, struct error *error);

#endif
