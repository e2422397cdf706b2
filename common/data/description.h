/* An account of a table that refuses nothing, for finding out why a run is refused. */
#ifndef DIGING_DATA_DESCRIPTION_H
#define DIGING_DATA_DESCRIPTION_H

#include "data.pb-c.h"
#include "data/table.h"

/* Lives in `arena`. It holds no value of an id, of a stray cell, of a column that is not selected,
 * or that only one row has. NULL only for a selection that is not valid. */
Dg__Description *table_describe(const struct table *table, const Dg__Selection *selection,
                                struct arena *arena, struct error *error);

#endif
