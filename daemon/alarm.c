#include "alarm.h"

#include <errno.h>
#include <string.h>
#include <sys/timerfd.h>
#include <unistd.h>

static void on_timer(uv_poll_t *poll, int status, int events)
{
    (void)status, (void)events;
    struct alarm *alarm = poll->data;
    uint64_t expiries;
    if (read(alarm->timer, &expiries, sizeof expiries) < 0)
        return; /* armed again since it expired */
    alarm->armed_us = UINT64_MAX;
    alarm->ring(alarm->context);
}

static void on_idle(uv_idle_t *idle)
{
    struct alarm *alarm = idle->data;
    uv_idle_stop(idle);
    alarm->ring(alarm->context);
}

bool alarm_open(struct alarm *alarm, uv_loop_t *loop, void (*ring)(void *context), void *context,
                struct error *error)
{
    *alarm = (struct alarm){.ring = ring, .context = context, .armed_us = UINT64_MAX};
    alarm->timer = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    if (alarm->timer < 0 || uv_poll_init(loop, &alarm->poll, alarm->timer) != 0)
        return error_failed(error, "cannot make a timer (%s); raise the limit on open files",
                            strerror(errno));
    uv_idle_init(loop, &alarm->idle);
    alarm->poll.data = alarm->idle.data = alarm;
    uv_poll_start(&alarm->poll, UV_READABLE, on_timer);
    return true;
}

void alarm_close(struct alarm *alarm)
{
    close(alarm->timer);
}

void alarm_set(struct alarm *alarm, uint64_t deadline_us, uint64_t now_us)
{
    if (deadline_us <= now_us) {
        uv_idle_start(&alarm->idle, on_idle); /* once a turn of the loop, so I/O gets its share */
        return;
    }
    uv_idle_stop(&alarm->idle);
    if (deadline_us >= alarm->armed_us)
        return;
    const struct itimerspec when = {.it_value = {.tv_sec = (time_t)(deadline_us / 1000000),
                                                 .tv_nsec = (long)(deadline_us % 1000000 * 1000)}};
    timerfd_settime(alarm->timer, TFD_TIMER_ABSTIME, &when, NULL);
    alarm->armed_us = deadline_us;
}
