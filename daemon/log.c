#include "log.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>

#include "base/memory.h"
#include "base/text.h"
#include "clock.h"

enum {
    LINE_COST_US = 100000, /* ten lines a second... */
    BURST_LINES = 100,     /* ...after this many at once */
    REPEAT_US = 60000000,
};

static enum log_level shown = LOG_LEVEL_INFO;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static uint64_t paid_until_us;
static unsigned long skipped;

void log_set_level(enum log_level most)
{
    shown = most;
}

void log_line(enum log_level level, const char *format, ...)
{
    if (level > shown)
        return;
    char text[1400];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);

    pthread_mutex_lock(&lock);
    const uint64_t now_us = clock_now_us();
    if (paid_until_us > now_us + (uint64_t)BURST_LINES * LINE_COST_US) {
        skipped++;
    } else {
        paid_until_us = MAX(paid_until_us, now_us) + LINE_COST_US;
        if (skipped > 0)
            fprintf(stderr, "digingd: warning: %lu lines were left out of this log\n", skipped);
        skipped = 0;
        fprintf(stderr, "digingd: %s%s\n", level == LOG_LEVEL_WARNING ? "warning: " : "",
                text_make_printable(text));
    }
    pthread_mutex_unlock(&lock);
}

bool log_due(uint64_t *last_us)
{
    const uint64_t now_us = clock_now_us();
    if (*last_us != 0 && now_us - *last_us < REPEAT_US)
        return false;
    *last_us = now_us;
    return true;
}
