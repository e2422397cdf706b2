#include "paper/perform.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/mman.h>
#include <uv.h>

#include "base/memory.h"
#include "coordinator/collect.h"
#include "flow/interrupt.h"
#include "flow/run_flow.h"
#include "local/local_cluster.h"
#include "local/virtual_cluster.h"
#include "output/terminal.h"
#include "paper/sweep.h"

static bool goes_on(void *context, const Dg__Plan *plan, Dg__Progress *const *progress)
{
    (void)context, (void)plan, (void)progress;
    return !interrupt_seen();
}

static void measure(struct study_run *run, const struct collected *collected, struct arena *arena)
{
    const Dg__Result *result = collected->result;
    run->status = arena_string(arena, result->status);
    run->curve = paper_residual_series(collected, arena);
    for (size_t i = 0; i < result->n_agents; i++) {
        const Dg__Progress *progress = result->agents[i]->progress;
        if (progress == NULL)
            continue;
        const double rounds = (double)MAX(progress->rounds, 1);
        run->datagrams_per_round += (double)progress->datagrams_sent / rounds;
        run->bytes_per_round += (double)progress->bytes_sent / rounds;
    }
}

static bool run_on_daemons(const struct study *study, struct study_run *run,
                           struct cluster *cluster, struct arena *arena, struct error *error)
{
    struct run_options options;
    if (!study_options(study, run, run->step, run->rounds, &options, arena, error))
        return false;
    const struct run_identity identity = run_flow_identity(arena);
    const struct collect_watcher watcher = {goes_on, NULL};
    struct collected collected = {.plan = launch_run(cluster, &options, &identity, arena, error)};
    if (collected.plan != NULL)
        collected.result = collect_result(cluster, collected.plan, true, &watcher, arena, error);
    if (collected.result == NULL)
        return false;
    collected.logs = collect_logs(cluster, collected.plan, arena);
    measure(run, &collected, study->arena);
    /* Divergence is a finding about a method. Any other trouble says nothing about the paper. */
    if (strcmp(run->status, "completed") != 0 && strcmp(run->status, "diverged") != 0)
        return error_failed(error, "the run ended as %s: %s", run->status,
                            collected.result->message);
    return run->curve.count > 0 || error_failed(error, "a daemon gave no log; try again");
}

static struct shape shape_of(const struct study *study, enum experiment_name experiment,
                             struct shape shape)
{
    shape.graph = (struct graph *)study_graph(study, experiment);
    return shape;
}

struct sweeper {
    struct study *study; /* of which it changes only its own experiment's runs */
    struct shape shape;
    enum experiment_name experiment;
    uv_thread_t thread;
    bool threaded, ok;
    struct error error;
};

static void sweep_experiment(void *context)
{
    struct sweeper *sweeper = context;
    struct study *study = sweeper->study;
    const struct sim_weather calm = {.delay_us = 1000};
    struct virtual_cluster *virtual = virtual_cluster_start(&sweeper->shape, calm, study->seed,
                                                            &sweeper->error);
    sweeper->ok = virtual != NULL;
    for (size_t i = 0; sweeper->ok && i < study->run_count; i++)
        if (study->runs[i].experiment == sweeper->experiment)
            sweeper->ok = sweep_choose_step(study, &study->runs[i], virtual_cluster_agents(virtual),
                                            &sweeper->error);
    virtual_cluster_stop(virtual);
}

static bool sweep_experiments(struct study *study, struct shape shape, struct error *error)
{
    terminal_line(stderr, "Sweeping the steps in the simulator");
    struct sweeper sweepers[EXPERIMENT_COUNT];
    for (enum experiment_name e = 0; e < EXPERIMENT_COUNT; e++) {
        struct sweeper *sweeper = &sweepers[e];
        *sweeper =
            (struct sweeper){.study = study, .shape = shape_of(study, e, shape), .experiment = e};
        sweeper->threaded = uv_thread_create(&sweeper->thread, sweep_experiment, sweeper) == 0;
    }
    bool ok = true;
    for (struct sweeper *sweeper = sweepers; sweeper < sweepers + EXPERIMENT_COUNT; sweeper++) {
        if (sweeper->threaded)
            uv_thread_join(&sweeper->thread);
        else
            sweep_experiment(sweeper);
        if (ok && !sweeper->ok)
            *error = sweeper->error;
        ok &= sweeper->ok;
    }
    return ok;
}

static bool run_experiment(struct study *study, enum experiment_name experiment, struct shape shape,
                           struct error *error)
{
    terminal_line(stderr, "%s, on %u daemons", experiments[experiment].title, shape.count);
    struct local_cluster *local = local_cluster_start(&shape, error);
    bool ok = local != NULL;
    for (struct study_run *run = study->runs; ok && run < study->runs + study->run_count; run++) {
        if (run->experiment != experiment)
            continue;
        const char *title = contenders[run->contender].title;
        terminal_line(stderr, "  %-13s  step %g, %" PRIu64 " rounds", title, run->step,
                      run->rounds);
        struct arena arena = {0};
        ok = run_on_daemons(study, run, local_cluster_agents(local), &arena, error);
        arena_free(&arena);
        if (!ok)
            error_prefix(error, "%s", title);
    }
    local_cluster_stop(local);
    return ok;
}

static bool perform_experiments(struct study *study, const char *rows, struct error *error)
{
    const struct shape_request request = {
        .files = &rows, .file_count = 1, .agents = INSTANCE_AGENTS, .topology = "ring"};
    struct shape shape; /* each experiment puts its own graph in a copy */
    if (!shape_open(&shape, &request, study->arena, error))
        return false;
    bool ok = sweep_experiments(study, shape, error);
    for (enum experiment_name e = 0; ok && e < EXPERIMENT_COUNT; e++)
        ok = run_experiment(study, e, shape_of(study, e, shape), error);
    shape_close(&shape);
    return ok;
}

/* The rows stay in memory, so that a study that is cut short leaves an earlier one's files whole.
 */
bool study_perform(struct study *study, struct error *error)
{
    const int file = memfd_create(STUDY_ROWS_FILE, MFD_CLOEXEC);
    FILE *stream = file >= 0 ? fdopen(file, "w") : NULL;
    if (stream == NULL)
        return error_failed(error, "cannot hold the rows in memory (%s); raise `ulimit -n`",
                            strerror(errno));
    instance_write_rows(&study->instance, stream);
    fflush(stream);
    const bool ok =
        perform_experiments(study, arena_printf(study->arena, "/proc/self/fd/%d", file), error);
    fclose(stream);
    return ok;
}
