/* A deadline in microseconds, where libuv's timers count whole milliseconds. */
#ifndef DIGING_DAEMON_ALARM_H
#define DIGING_DAEMON_ALARM_H

#include "base/error.h"
#include <uv.h>

struct alarm {
    void (*ring)(void *context);
    void *context;
    int timer;
    uint64_t armed_us; /* UINT64_MAX when it is not */
    uv_poll_t poll;
    uv_idle_t idle;
};

bool alarm_open(struct alarm *alarm, uv_loop_t *loop, void (*ring)(void *context), void *context,
                struct error *error);
/* After the loop's handles are closed. */
void alarm_close(struct alarm *alarm);

/* Rings from the loop by `deadline_us` (UINT64_MAX: no need), and perhaps earlier: most deadlines
 * are replaced by a later one before they come, and that costs no system call. */
void alarm_set(struct alarm *alarm, uint64_t deadline_us, uint64_t now_us);

#endif
