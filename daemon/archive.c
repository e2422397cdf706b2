#include "archive.h"

#include <string.h>

#include "site/site.h"

/* Fills in whatever is missing or damaged, except a verdict. */
static Dg__Checkpoint *read_checkpoint(struct stored_run *run, struct arena *arena)
{
    Dg__Checkpoint *checkpoint = store_get(run, PART_CHECKPOINT, arena);
    if (checkpoint == NULL)
        checkpoint = MESSAGE(arena, checkpoint);
    if (checkpoint->progress == NULL)
        checkpoint->progress = MESSAGE(arena, progress);
    if (checkpoint->log == NULL)
        checkpoint->log = MESSAGE(arena, log);
    return checkpoint;
}

static void give_up(Dg__Progress *progress, const char *reason, struct arena *arena)
{
    progress->verdict = MESSAGE(arena, verdict);
    progress->verdict->ending = DG__ENDING__ENDING_FAILED;
    progress->verdict->generation = progress->generation;
    progress->verdict->epoch = progress->epoch;
    progress->verdict->reason = arena_string(arena, reason);
}

/* Nothing is working on a stored run, so it must not look as if waiting would help. */
static Dg__Progress *read_progress(struct stored_run *run, struct arena *arena)
{
    Dg__Progress *progress = read_checkpoint(run, arena)->progress;
    if (progress->verdict == NULL)
        give_up(progress, "the agent has no record of how the run ended; launch it again", arena);
    return progress;
}

void archive_fail(struct store *store, struct stored_run *run, uint32_t self, const char *reason)
{
    struct arena arena = {0};
    Dg__Checkpoint *checkpoint = read_checkpoint(run, &arena);
    if (checkpoint->progress->verdict == NULL) {
        give_up(checkpoint->progress, reason, &arena);
        checkpoint->progress->verdict->origin = self;
        store_put(store, run, PART_CHECKPOINT, checkpoint);
    }
    arena_free(&arena);
}

Dg__Progress *archive_brief(Dg__Progress *progress)
{
    progress->n_x = progress->n_links = 0;
    return progress;
}

static const Dg__RunSummary *summarise(struct stored_run *run)
{
    if (run->summary != NULL)
        return run->summary;
    struct arena arena = {0};
    const Dg__Plan *plan = store_get(run, PART_PLAN, &arena);
    const Dg__Result *result = store_get(run, PART_RESULT, &arena);
    Dg__RunSummary summary = DG__RUN_SUMMARY__INIT;
    summary.run = run->name;
    summary.progress = archive_brief(read_progress(run, &arena));
    if (plan != NULL && plan->problem != NULL) {
        summary.launched_unix_ms = plan->launched_unix_ms;
        summary.algorithm = plan->algorithm;
        summary.loss = *plan->problem->plugin != '\0' ? plan->problem->plugin : plan->problem->loss;
    }
    if (result != NULL)
        summary.status = result->status;
    run->summary = arena_clone(&run->summary_arena, &summary);
    arena_free(&arena);
    return run->summary;
}

static void list_runs(struct store *store, Dg__Reply *reply, struct arena *arena)
{
    Dg__RunList *list = reply->runs = MESSAGE(arena, run_list);
    reply->kind_case = DG__REPLY__KIND_RUNS;
    list->n_runs = store_count(store);
    list->runs = ARENA_NEW(arena, Dg__RunSummary *, list->n_runs);
    for (size_t i = 0; i < list->n_runs; i++)
        list->runs[i] = arena_clone(arena, summarise(store_run(store, i)));
}

static void fetch(struct stored_run *run, Dg__Reply *reply, struct arena *arena)
{
    Dg__RunRecord *record = reply->record = MESSAGE(arena, run_record);
    reply->kind_case = DG__REPLY__KIND_RECORD;
    record->plan = store_get(run, PART_PLAN, arena);
    record->result = store_get(run, PART_RESULT, arena);
    if (record->plan == NULL)
        reply_fault(reply, DG__FAULT_KIND__FAULT_FAILED,
                    arena_printf(arena,
                                 "the plan of run %s is damaged or lost here; other agents "
                                 "keep copies",
                                 run->name),
                    arena);
}

void archive_refuse_unknown(const char *name, Dg__Reply *reply, struct arena *arena)
{
    reply_fault(
        reply, DG__FAULT_KIND__FAULT_UNKNOWN_RUN,
        strcmp(name, "last") == 0
            ? "there has been no run yet; launch one with `digingctl run`"
            : arena_printf(arena, "there is no run '%.80s'; `digingctl runs` lists them", name),
        arena);
}

void archive_answer(struct store *store, const char *name, const Dg__Request *request,
                    Dg__Reply *reply, struct arena *arena)
{
    const Dg__Request__KindCase kind = request->kind_case;
    struct stored_run *run = kind != DG__REQUEST__KIND_RUNS ? store_find(store, name) : NULL;
    if (kind == DG__REQUEST__KIND_RUNS) {
        list_runs(store, reply, arena);
    } else if (run == NULL) {
        archive_refuse_unknown(name, reply, arena);
    } else if (kind == DG__REQUEST__KIND_FETCH) {
        fetch(run, reply, arena);
    } else if (kind == DG__REQUEST__KIND_POLL) {
        reply->kind_case = DG__REPLY__KIND_PROGRESS;
        reply->progress = read_progress(run, arena);
        if (!request->poll->with_x)
            reply->progress->n_x = 0;
    } else if (kind == DG__REQUEST__KIND_LOG) {
        reply->kind_case = DG__REPLY__KIND_LOG;
        reply->log = read_checkpoint(run, arena)->log;
    } else {
        if (kind == DG__REQUEST__KIND_CONCLUDE && store_get(run, PART_RESULT, arena) == NULL)
            store_put(store, run, PART_RESULT, request->conclude->result);
        reply_done(reply, arena);
    }
}
