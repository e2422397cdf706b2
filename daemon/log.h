/* Lines on standard error. Safe from any thread, and rate-limited as a whole. */
#ifndef DIGING_DAEMON_LOG_H
#define DIGING_DAEMON_LOG_H

#include <stdint.h>

#include "base/error.h"

enum log_level {
    LOG_LEVEL_ERROR,
    LOG_LEVEL_WARNING,
    LOG_LEVEL_INFO
};

/* Call both before any thread starts. After the first, lines begin with their syslog priority if
 * standard error leads to the journal. */
void log_open(void);
void log_set_level(enum log_level most);

void log_line(enum log_level level, const char *format, ...) PRINTF_LIKE(2, 3);

#define log_error(...) log_line(LOG_LEVEL_ERROR, __VA_ARGS__)
#define log_warning(...) log_line(LOG_LEVEL_WARNING, __VA_ARGS__)
#define log_info(...) log_line(LOG_LEVEL_INFO, __VA_ARGS__)

/* For what strangers can cause: true once a minute for each `last_us`, which starts at 0. */
bool log_due(uint64_t *last_us);

#endif
