#include "agent/history.h"

void history_create(struct history *history, size_t capacity, struct arena *arena)
{
    *history = (struct history){
        .records = ARENA_NEW(arena, struct record, capacity), .capacity = capacity, .stride = 1};
}

static void thin_out(struct history *history)
{
    history->stride *= 2;
    size_t kept = 0;
    for (size_t k = 0; k < history->count; k++)
        if (history->records[k].round % history->stride == 0)
            history->records[kept++] = history->records[k];
    history->count = kept;
}

void history_add(struct history *history, const struct record *record)
{
    if (history->has_latest && record->round <= history->latest.round)
        return;
    history->latest = *record;
    history->has_latest = true;
    while (record->round / history->stride >= history->capacity)
        thin_out(history);
    if (record->round % history->stride == 0)
        history->records[history->count++] = *record;
}

Dg__Log *history_export(const struct history *history, bool with_distance, struct arena *arena)
{
    const bool extra = history->has_latest && history->latest.round % history->stride != 0;
    const size_t count = history->count + extra;
    Dg__Log *log = MESSAGE(arena, log);
#define EXPORT(column, field)                                                                      \
    log->n_##column = count;                                                                       \
    log->column = arena_alloc(arena, count, sizeof *log->column);                                  \
    for (size_t k = 0; k < count; k++)                                                             \
    log->column[k] = (k < history->count ? &history->records[k] : &history->latest)->field
    EXPORT(round, round);
    EXPORT(seconds, seconds);
    EXPORT(gradient_norm, reading.gradient_norm);
    EXPORT(disagreement, reading.disagreement);
    EXPORT(objective, reading.objective);
    EXPORT(residual, reading.residual);
    EXPORT(distance, reading.distance);
    EXPORT(bytes_sent, bytes_sent);
    EXPORT(datagrams_sent, datagrams_sent);
    EXPORT(epoch, epoch);
#undef EXPORT
    if (!with_distance)
        log->n_distance = 0;
    return log;
}

size_t log_length(const Dg__Log *log)
{
    const size_t lengths[] = {log->n_seconds,   log->n_gradient_norm, log->n_disagreement,
                              log->n_objective, log->n_residual,      log->n_bytes_sent,
                              log->n_epoch,     log->n_datagrams_sent};
    for (size_t k = 0; k < COUNT_OF(lengths); k++)
        if (lengths[k] != log->n_round)
            return 0;
    return log->n_distance == 0 || log->n_distance == log->n_round ? log->n_round : 0;
}

void history_import(struct history *history, const Dg__Log *log)
{
    const size_t count = log_length(log);
    for (size_t k = 0; k < count; k++) {
        const struct record record = {
            .round = log->round[k],
            .seconds = log->seconds[k],
            .reading = {.objective = log->objective[k],
                        .gradient_norm = log->gradient_norm[k],
                        .disagreement = log->disagreement[k],
                        .distance = log->n_distance > 0 ? log->distance[k] : 0,
                        .residual = log->residual[k]},
            .bytes_sent = log->bytes_sent[k],
            .datagrams_sent = log->datagrams_sent[k],
            .epoch = log->epoch[k],
        };
        history_add(history, &record);
    }
}
