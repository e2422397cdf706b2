#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/memory.h"
#include "commands/commands.h"
#include "flow/query.h"
#include "output/json.h"
#include "output/terminal.h"

/* One agent's word on a run, and after merging the cluster's. */
struct listed_run {
    const Dg__RunSummary *summary;
    const char *status; /* empty until concluded */
    uint64_t rounds;
    bool going;
};

static int compare_runs(const void *left, const void *right)
{
    const Dg__RunSummary *a = ((const struct listed_run *)left)->summary;
    const Dg__RunSummary *b = ((const struct listed_run *)right)->summary;
    if (a->launched_unix_ms != b->launched_unix_ms)
        return a->launched_unix_ms < b->launched_unix_ms ? -1 : 1;
    return strcmp(a->run, b->run);
}

static struct listed_run list_run(const Dg__RunSummary *summary)
{
    const Dg__Progress *progress = summary->progress;
    return (struct listed_run){
        .summary = summary,
        .status = summary->status,
        .rounds = progress != NULL ? progress->rounds : 0,
        .going = progress == NULL || progress->verdict == NULL ||
                 progress->verdict->ending == DG__ENDING__ENDING_NONE,
    };
}

static size_t merge_runs(struct listed_run *runs, size_t count)
{
    qsort(runs, count, sizeof *runs, compare_runs);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (kept == 0 || compare_runs(&runs[kept - 1], &runs[i]) != 0)
            runs[kept++] = runs[i];
        struct listed_run *run = &runs[kept - 1];
        run->rounds = MAX(run->rounds, runs[i].rounds);
        run->going |= runs[i].going;
        if (*run->status == '\0')
            run->status = runs[i].status;
    }
    return kept;
}

/* What the agents think of their own answer is not a status: only `result` checks it. */
static const char *status_of(const struct listed_run *run)
{
    if (*run->status != '\0')
        return run->status;
    return run->going ? "running" : "ended";
}

static const char *launch_time(const struct listed_run *run, struct arena *arena)
{
    enum {
        TIME_BYTES = 32
    };
    const time_t seconds = (time_t)(run->summary->launched_unix_ms / 1000);
    char *text = ARENA_NEW(arena, char, TIME_BYTES);
    struct tm utc;
    if (gmtime_r(&seconds, &utc) != NULL)
        strftime(text, TIME_BYTES, "%Y-%m-%dT%H:%M:%SZ", &utc);
    return text;
}

static void print_json(const struct listed_run *runs, size_t count, struct arena *arena)
{
    json_t *list = json_array();
    for (const struct listed_run *run = runs; run < runs + count; run++)
        json_array_append_new(
            list,
            json_pack("{so ss so so sI so}", "run", output_text(run->summary->run), "launched",
                      launch_time(run, arena), "algorithm", output_text(run->summary->algorithm),
                      "loss", output_text(run->summary->loss), "rounds", (json_int_t)run->rounds,
                      "status", output_text(status_of(run))));
    output_json_print(json_pack("{si so}", "format", OUTPUT_FORMAT, "runs", list));
}

static void print_table(const struct listed_run *runs, size_t count, struct arena *arena)
{
    struct columns table = {"llllrl", {.arena = arena}};
    columns_add_row(&table,
                    (const char *[]){"run", "launched", "algorithm", "loss", "rounds", "status"});
    for (const struct listed_run *run = runs; run < runs + count; run++)
        columns_add_row(&table, (const char *[]){run->summary->run, launch_time(run, arena),
                                                 run->summary->algorithm, run->summary->loss,
                                                 arena_printf(arena, "%" PRIu64, run->rounds),
                                                 status_of(run)});
    if (count > 0)
        columns_print(&table, stdout);
    else
        puts("No runs yet; `digingctl run` starts one.");
}

int command_runs(const struct invocation *call)
{
    const struct answer *answers = query_runs(call->cluster, call->arena);
    if (query_warn_of_troubles(call->cluster, answers) == 0) {
        error_set(call->error, ERROR_FAILED, "no agent answers; start digingd on the hosts");
        return EXIT_SEE_ERROR;
    }
    size_t count = 0;
    for (uint32_t i = 0; i < call->cluster->count; i++)
        count += answers[i].reply != NULL ? answers[i].reply->runs->n_runs : 0;
    struct listed_run *runs = ARENA_NEW(call->arena, struct listed_run, count), *next = runs;
    for (uint32_t i = 0; i < call->cluster->count; i++)
        for (size_t k = 0; answers[i].reply != NULL && k < answers[i].reply->runs->n_runs; k++)
            *next++ = list_run(answers[i].reply->runs->runs[k]);
    (call->arguments.json ? print_json : print_table)(runs, merge_runs(runs, count), call->arena);
    return 0;
}
