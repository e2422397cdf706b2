#include "trial.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "coordinator/collect.h"
#include "coordinator/launch.h"
#include "graph/topology.h"

void trial_open(struct trial *trial)
{
    struct sample *sample = &trial->sample;
    sample_generate(sample, trial->seed, &trial->arena);
    const char **names = ARENA_NEW(&trial->arena, const char *, sample->agents);
    struct table **tables = ARENA_NEW(&trial->arena, struct table *, sample->agents);
    for (uint32_t i = 0; i < sample->agents; i++) {
        names[i] = arena_printf(&trial->arena, "%u", i);
        tables[i] = sample_table(sample, i);
    }
    trial->graph =
        topology_create(trial->topology, sample->agents, names, trial->seed, &trial->error);
    trial->sim = sim_create(&(struct sim_setup){.graph = trial->graph,
                                                .names = names,
                                                .tables = tables,
                                                .seed = trial->seed,
                                                .weather = trial->weather,
                                                .payload_bytes = trial->payload_bytes});
    for (uint32_t i = 0; i < sample->agents; i++)
        table_release(tables[i]);

    trial->options = run_options_default();
    trial->options.loss = sample_loss_name(sample);
    trial->options.l2 = sample->l2;
    trial->options.huber_delta = sample->loss == SAMPLE_HUBER ? sample->huber_delta : 1;
    trial->options.seed = trial->seed;
}

void trial_close(struct trial *trial)
{
    sim_free(trial->sim);
    graph_free(trial->graph);
    arena_free(&trial->arena);
}

bool trial_launch(struct trial *trial)
{
    const struct run_identity identity = {.name = "trial", .token = 1};
    trial->plan = launch_run(sim_cluster(trial->sim), &trial->options, &identity, &trial->arena,
                             &trial->error);
    return trial->plan != NULL;
}

static bool has_time_left(void *context, const Dg__Plan *plan, Dg__Progress *const *progress)
{
    struct trial *trial = context;
    if (sim_now_us(trial->sim) < (uint64_t)3600 * 1000000)
        return true;
    for (size_t i = 0; i < plan->n_members; i++)
        if (progress[i] != NULL)
            trial->hang = arena_printf(&trial->arena,
                                       "agent %zu hangs at round %" PRIu64
                                       ", error %g, after %u epochs and %u cuts of the step",
                                       i, progress[i]->rounds, progress[i]->residual,
                                       progress[i]->epochs, progress[i]->shrinks);
    return false;
}

bool trial_collect(struct trial *trial)
{
    const struct collect_watcher watcher = {has_time_left, trial};
    /* A coordinator gives up on a cluster in which nobody answers, and the user then asks again. */
    for (int attempt = 0; attempt < 10 && trial->hang == NULL; attempt++) {
        trial->result = collect_result(sim_cluster(trial->sim), trial->plan, true, &watcher,
                                       &trial->arena, &trial->error);
        if (trial->result != NULL || strstr(trial->error.message, "it does not answer") == NULL)
            break;
    }
    if (trial->hang != NULL)
        error_set(&trial->error, ERROR_FAILED, "%s", trial->hang);
    return trial->result != NULL;
}

const bool *trial_members(struct trial *trial)
{
    const Dg__Result *result = trial->result;
    bool *members = ARENA_NEW(&trial->arena, bool, trial->sample.agents);
    memset(members, true, trial->sample.agents);
    for (size_t k = 0; k < result->n_missing; k++)
        members[strtoul(result->missing[k], NULL, 10)] = false;
    return members;
}

double trial_relative_error(struct trial *trial)
{
    const Dg__Result *result = trial->result;
    if (result->n_x != trial->sample.features + 1)
        return INFINITY;
    const double *best = sample_solve(&trial->sample, trial_members(trial), &trial->arena);
    double miss = 0, length = 0;
    for (size_t j = 0; j < result->n_x; j++) {
        miss = hypot(miss, result->x[j] - best[j]);
        length = hypot(length, best[j]);
    }
    return miss / length;
}
