#include "log.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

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

/* The journal names the program itself, and takes <N> for the priority. */
static const char *const plain_prefixes[] = {"digingd: ", "digingd: warning: ", "digingd: "};
static const char *const journal_prefixes[] = {"<3>", "<4>", "<6>"};
static const char *const *prefixes = plain_prefixes;

/* The variable is inherited even where the stream is not, so the two must be compared. */
void log_open(void)
{
    const char *journal = getenv("JOURNAL_STREAM");
    struct stat info;
    if (journal == NULL || fstat(STDERR_FILENO, &info) != 0)
        return;
    char stream[48];
    snprintf(stream, sizeof stream, "%ju:%ju", (uintmax_t)info.st_dev, (uintmax_t)info.st_ino);
    if (strcmp(stream, journal) == 0)
        prefixes = journal_prefixes;
}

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
            fprintf(stderr, "%s%lu lines were left out of this log\n", prefixes[LOG_LEVEL_WARNING],
                    skipped);
        skipped = 0;
        fprintf(stderr, "%s%s\n", prefixes[level], text_make_printable(text));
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
