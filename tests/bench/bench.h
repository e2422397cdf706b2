/* What the benchmark programs share. */
#ifndef DIGING_BENCH_BENCH_H
#define DIGING_BENCH_BENCH_H

#include <stdlib.h>
#include <time.h>

static inline double now_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* 0 unless the text is a whole number from 1 to `most`. */
static inline size_t read_count(const char *text, size_t most)
{
    char *end;
    const unsigned long count = strtoul(text, &end, 10);
    return *end == '\0' && count <= most ? count : 0;
}

#endif
