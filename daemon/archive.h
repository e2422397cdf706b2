/* Answers from the store, for runs that have no live agent. These wait for the disk. */
#ifndef DIGING_DAEMON_ARCHIVE_H
#define DIGING_DAEMON_ARCHIVE_H

#include "store.h"

/* For any request but Resume that names a run, here `name`; and for Runs, which ignores it. */
void archive_answer(struct store *store, const char *name, const Dg__Request *request,
                    Dg__Reply *reply, struct arena *arena);

/* Stores a verdict of failure, unless the run has a verdict. */
void archive_fail(struct store *store, struct stored_run *run, uint32_t self, const char *reason);

void archive_refuse_unknown(const char *name, Dg__Reply *reply, struct arena *arena);

/* Leaves only what a RunSummary holds. */
Dg__Progress *archive_brief(Dg__Progress *progress);

#endif
