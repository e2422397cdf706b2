#include "history.h"

#include <stdlib.h>

#include "base/memory.h"

struct errand {
    struct job job;
    struct history *history;
    void (*work)(struct store *store, void *context);
    void (*done)(void *context);
    void *context;
    struct arena arena;
    struct notes problems;
};

static void run_errand(void *context)
{
    struct errand *errand = context;
    errand->work(errand->history->store, errand->context);
    store_problems(errand->history->store, &errand->problems);
}

static void end_errand(void *context)
{
    struct errand *errand = context;
    struct history *history = errand->history;
    arena_free(&history->arena);
    history->arena = errand->arena;
    history->problems = errand->problems;
    history->problems.arena = &history->arena;
    if (errand->done != NULL)
        errand->done(errand->context);
    free(errand);
}

void history_submit(struct history *history, void (*work)(struct store *store, void *context),
                    void (*done)(void *context), void *context)
{
    struct errand *errand = NEW(struct errand, 1);
    *errand = (struct errand){.job = {.work = run_errand, .done = end_errand, .context = errand},
                              .history = history,
                              .work = work,
                              .done = done,
                              .context = context,
                              .problems = {.arena = &errand->arena}};
    worker_submit(history->worker, &errand->job);
}
