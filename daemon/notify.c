#include "notify.h"

#include <errno.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/text.h"
#include "log.h"

enum {
    PULSE_MS = 1000,
    PULSES_A_WATCHDOG = 3,
};

static const char *manager_address(void)
{
    const char *name = getenv("NOTIFY_SOCKET");
    return name != NULL && *name != '\0' ? name : NULL;
}

/* Returns 0 or an errno. A leading '@' stands for the NUL of an abstract address. */
static int deliver(const char *name, const char *message)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    const size_t length = strlen(name);
    if ((*name != '/' && *name != '@') || length >= sizeof address.sun_path)
        return EINVAL;
    memcpy(address.sun_path, name, length);
    if (*name == '@')
        address.sun_path[0] = '\0';
    const int channel = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (channel < 0)
        return errno;
    /* The manager's queue can be full during a boot, and a lost READY is never made up for. */
    const struct timeval patience = {.tv_sec = 1};
    setsockopt(channel, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
    const socklen_t size = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + length);
    const ssize_t sent = TEMP_FAILURE_RETRY(
        sendto(channel, message, strlen(message), MSG_NOSIGNAL, (struct sockaddr *)&address, size));
    const int failure = sent < 0 ? errno : 0;
    close(channel);
    return failure;
}

void notify_send(const char *state, const char *status)
{
    static uint64_t warned_us;
    const char *name = manager_address();
    if (name == NULL)
        return;
    char line[NOTIFY_STATUS_BYTES], message[2 * NOTIFY_STATUS_BYTES];
    snprintf(line, sizeof line, "%s", status);
    snprintf(message, sizeof message, "%sSTATUS=%s\n", state, text_make_printable(line));
    const int failure = deliver(name, message);
    if (failure != 0 && log_due(&warned_us))
        log_warning("cannot reach the service manager at %s (%s); unset NOTIFY_SOCKET if there is "
                    "none",
                    name, strerror(failure));
}

/* 0 if there is no watchdog, or if it was meant for a process that we descend from. */
static uint64_t watchdog_us(void)
{
    const char *period = getenv("WATCHDOG_USEC"), *owner = getenv("WATCHDOG_PID");
    uint64_t period_us, pid;
    if (owner != NULL && !(text_to_unsigned(owner, &pid) && pid == (uint64_t)getpid()))
        return 0;
    return period != NULL && text_to_unsigned(period, &period_us) ? period_us : 0;
}

static void on_pulse(uv_timer_t *timer)
{
    const struct notify_pulse *pulse = timer->data;
    char status[NOTIFY_STATUS_BYTES];
    pulse->describe(pulse->context, status);
    notify_send(pulse->watched ? "WATCHDOG=1\n" : "", status);
}

void notify_pulse_start(struct notify_pulse *pulse, uv_loop_t *loop,
                        void (*describe)(const void *context, char status[NOTIFY_STATUS_BYTES]),
                        const void *context)
{
    if (manager_address() == NULL)
        return;
    const uint64_t limit_us = watchdog_us();
    *pulse =
        (struct notify_pulse){.watched = limit_us > 0, .describe = describe, .context = context};
    uint64_t period_ms = PULSE_MS;
    if (pulse->watched)
        period_ms = MAX(1, MIN(period_ms, limit_us / 1000 / PULSES_A_WATCHDOG));
    uv_timer_init(loop, &pulse->timer);
    pulse->timer.data = pulse;
    uv_timer_start(&pulse->timer, on_pulse, period_ms, period_ms);
}
