/* Keeps the newest packet number from each neighbour on disk, against replays after a restart. */
#ifndef DIGING_DAEMON_MARKS_H
#define DIGING_DAEMON_MARKS_H

#include "history.h"
#include "links.h"

struct marks {
    const struct links *links;
    struct history *history;
    uv_timer_t timer;
    uint64_t saved_digest;
    struct arena arena;
    const Dg__Heard *saving; /* on its way to the disk, or NULL */
};

/* Saves from now on, every few seconds. */
void marks_open(struct marks *marks, uv_loop_t *loop, const struct links *links,
                struct history *history);
/* Does nothing if nothing has been heard since the last save, or if that is not over. */
void marks_save(struct marks *marks);

#endif
