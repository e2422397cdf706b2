/* The residual log, in bounded space: when it fills, every other record goes and the stride
 * between records doubles. All agents therefore keep the same rounds. */
#ifndef DIGING_AGENT_HISTORY_H
#define DIGING_AGENT_HISTORY_H

#include "solver/solver.h"
#include "state.pb-c.h"

struct record {
    uint64_t round;
    double seconds;
    struct reading reading;
    uint64_t bytes_sent, datagrams_sent;
    uint32_t epoch;
};

struct history {
    struct record *records;
    size_t count, capacity;
    uint64_t stride;
    struct record latest; /* always reported, on the stride or not */
    bool has_latest;
};

void history_create(struct history *history, size_t capacity, struct arena *arena);

/* Ignores a round that it has seen. */
void history_add(struct history *history, const struct record *record);

Dg__Log *history_export(const struct history *history, bool with_distance, struct arena *arena);

/* Ignores a log whose columns differ in length. */
void history_import(struct history *history, const Dg__Log *log);

/* The number of records, or 0 if the columns differ in length. */
size_t log_length(const Dg__Log *log);

#endif
