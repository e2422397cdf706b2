#include "flow/run_flow.h"

#include <sodium.h>
#include <time.h>

#include "coordinator/collect.h"
#include "flow/interrupt.h"
#include "flow/query.h"
#include "output/json.h"
#include "output/progress.h"
#include "output/terminal.h"

struct run_identity run_flow_identity(struct arena *arena)
{
    struct timespec now;
    struct tm utc;
    char stamp[32];
    clock_gettime(CLOCK_REALTIME, &now);
    strftime(stamp, sizeof stamp, "%Y%m%d-%H%M%S", gmtime_r(&now.tv_sec, &utc));
    struct run_identity identity = {.unix_ms = now.tv_sec * 1000LL + now.tv_nsec / 1000000};
    while (identity.token == 0)
        randombytes_buf(&identity.token, sizeof identity.token);
    /* The fraction of the second keeps quick runs in order, and the rest keeps ties apart. */
    identity.name = arena_printf(arena, "%s-%03x%03x", stamp, (unsigned)(now.tv_nsec / 250000),
                                 randombytes_uniform(0x1000));
    return identity;
}

const char *run_flow_directory(const struct destination *destination, const char *run,
                               struct arena *arena)
{
    return destination->directory != NULL ? destination->directory
                                          : arena_printf(arena, "diging-runs/%s", run);
}

const char *run_flow_find(struct cluster *cluster, const char *run,
                          const struct destination *destination, struct collected *collected,
                          struct arena *arena, struct error *error)
{
    const Dg__RunRecord *record = collect_find(cluster, run, arena, error);
    if (record == NULL)
        return NULL;
    *collected = (struct collected){.plan = record->plan, .result = record->result};
    const char *directory = run_flow_directory(destination, record->plan->run, arena);
    return collected_check_directory(directory, error) ? directory : NULL;
}

void run_flow_announce(const Dg__Plan *plan)
{
    collected_print_plan(plan, stderr);
    for (size_t i = 0; i < plan->n_warnings; i++)
        terminal_warn(plan->warnings[i]);
}

Dg__Plan *run_flow_launch(struct cluster *cluster, const struct run_options *options,
                          const struct run_identity *identity, struct arena *arena,
                          struct error *error)
{
    Dg__Plan *plan = launch_run(cluster, options, identity, arena, error);
    if (plan != NULL)
        run_flow_announce(plan);
    return plan;
}

struct watch {
    struct cluster *cluster;
    bool stopping;
};

static bool on_progress(void *context, const Dg__Plan *plan, Dg__Progress *const *progress)
{
    struct watch *watch = context;
    if (interrupt_seen() && !watch->stopping) {
        watch->stopping = true;
        progress_clear();
        fputs("Stopping the run; press Ctrl-C again to leave without waiting.\n", stderr);
        struct arena arena = {0};
        query_warn_of_troubles(watch->cluster, query_stop(watch->cluster, plan->run, &arena));
        arena_free(&arena);
    }
    progress_show(plan, progress);
    return true;
}

size_t run_flow_collect_logs(struct cluster *cluster, struct collected *collected,
                             struct arena *arena)
{
    collected->logs = collect_logs(cluster, collected->plan, arena);
    size_t found = 0;
    for (size_t i = 0; i < collected->plan->n_members; i++) {
        if (collected->logs[i] != NULL)
            found++;
        else
            terminal_line(stderr, "warning: %s gave no log, so residuals.csv leaves it out",
                          collected->plan->members[i]->name);
    }
    return found;
}

bool run_flow_collect(struct cluster *cluster, struct collected *collected, bool wait,
                      struct arena *arena, struct error *error)
{
    struct watch watch = {.cluster = cluster};
    const struct collect_watcher watcher = {on_progress, &watch};
    if (collected->result == NULL)
        collected->result = collect_result(cluster, collected->plan, wait, &watcher, arena, error);
    progress_clear();
    if (collected->result == NULL)
        return false;
    run_flow_collect_logs(cluster, collected, arena);
    return true;
}

int run_flow_deliver(const struct collected *collected, const struct destination *destination,
                     struct arena *arena)
{
    const Dg__Result *result = collected->result;
    const char *directory = run_flow_directory(destination, collected->plan->run, arena);
    struct error error;
    const bool written = collected_write_files(collected, directory, &error);
    for (size_t i = 0; i < result->n_warnings; i++)
        terminal_warn(result->warnings[i]);
    if (!destination->json) {
        collected_print_result(collected, stdout);
    } else {
        output_json_print(collected_json(collected));
        if (*result->message != '\0')
            terminal_line(stderr, "%s: %s", result->status, result->message);
    }
    fflush(stdout);
    const int code = collected_exit_code(result->status);
    if (!written) {
        terminal_line(stderr, "digingctl: %s", error.message);
        return code != 0 ? code : ERROR_FAILED;
    }
    if (!destination->json)
        fputc('\n', stderr);
    terminal_line(stderr, "The result, the residual log and report.html are in %s", directory);
    return code;
}

int run_flow(struct cluster *cluster, const struct run_options *options,
             const struct run_identity *identity, const struct destination *destination,
             struct arena *arena, struct error *error)
{
    if (!collected_check_directory(run_flow_directory(destination, identity->name, arena), error))
        return EXIT_SEE_ERROR;
    struct collected collected = {.plan =
                                      run_flow_launch(cluster, options, identity, arena, error)};
    if (collected.plan == NULL || !run_flow_collect(cluster, &collected, true, arena, error))
        return EXIT_SEE_ERROR;
    return run_flow_deliver(&collected, destination, arena);
}
