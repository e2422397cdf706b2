/* The service manager's side channel, as sd_notify(3) specifies it: one datagram of KEY=VALUE lines
 * to $NOTIFY_SOCKET. Without that variable, all of this does nothing. For the loop's thread. */
#ifndef DIGING_DAEMON_NOTIFY_H
#define DIGING_DAEMON_NOTIFY_H

#include <stdbool.h>

#include <uv.h>

enum {
    NOTIFY_STATUS_BYTES = 1400
};

/* Sends `state`, which is whole lines or empty, and `status` as one line of text. It waits a second
 * at most, and logs a failure. */
void notify_send(const char *state, const char *status);

struct notify_pulse {
    uv_timer_t timer;
    bool watched;
    void (*describe)(const void *context, char status[NOTIFY_STATUS_BYTES]);
    const void *context;
};

/* Keeps the status current and feeds the watchdog, for as long as the loop turns. */
void notify_pulse_start(struct notify_pulse *pulse, uv_loop_t *loop,
                        void (*describe)(const void *context, char status[NOTIFY_STATUS_BYTES]),
                        const void *context);

#endif
