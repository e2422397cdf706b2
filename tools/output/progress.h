/* One line on standard error that follows a run. Silent unless that is a terminal. */
#ifndef DIGING_OUTPUT_PROGRESS_H
#define DIGING_OUTPUT_PROGRESS_H

#include "control.pb-c.h"

/* `progress` has an entry for each member, NULL for those that did not answer. */
void progress_show(const Dg__Plan *plan, Dg__Progress *const *progress);
void progress_clear(void);

#endif
