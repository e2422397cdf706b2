/* Applies --target, --features and --exclude to one site's table. */
#ifndef DIGING_DATA_CHOICE_H
#define DIGING_DATA_CHOICE_H

#include "data/sheet.h"

/* Sets the profile's target, features and `excluded`, in the arena of `notes`. */
bool choose_columns(const struct table *table, const Dg__Selection *selection, Dg__Profile *profile,
                    struct notes *notes, struct error *error);

#endif
