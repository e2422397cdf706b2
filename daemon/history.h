/* The loop's way to the store. Work is done in order on the disk's own thread, so a read sees
 * every write that was asked for before it. */
#ifndef DIGING_DAEMON_HISTORY_H
#define DIGING_DAEMON_HISTORY_H

#include "store.h"
#include "worker.h"

struct history {
    struct store *store;
    struct worker *worker;
    struct arena arena;
    struct notes problems; /* the store's, as of the last piece of work */
};

/* `work` runs on the disk's thread, then `done`, unless NULL, on the loop. */
void history_submit(struct history *history, void (*work)(struct store *store, void *context),
                    void (*done)(void *context), void *context);

#endif
