#include "coordinator/launch.h"

#include <math.h>

#include "base/memory.h"
#include "coordinator/ask.h"
#include "coordinator/planning.h"
#include "coordinator/survey.h"
#include "coordinator/theory.h"
#include "solver/plan.h"

enum {
    LEAST_WINDOW = 8,
    MOST_WINDOW = 512,
    LOG_RECORDS = 1 << 20, /* over all agents, so that a large cluster's logs stay collectable */
};

/* Every launch claims the first agent before any other, so of two at once exactly one goes on. */
static const struct answer *reserve(struct cluster *cluster, const char *run, struct arena *arena,
                                    struct error *error)
{
    Dg__Reserve claim = DG__RESERVE__INIT;
    claim.run = arena_string(arena, run);
    bool *whom = ARENA_NEW(arena, bool, cluster->count);
    whom[0] = true;
    const struct answer *first =
        ask_some(cluster, whom, ASK(reserve, RESERVE, &claim), ASK_DATA_MS, arena);
    if (first[0].reply != NULL &&
        !answers_require(cluster, whom, first, DG__REPLY__KIND_STATUS, error))
        return NULL;

    for (uint32_t i = 0; i < cluster->count; i++)
        whom[i] = i > 0;
    /* Without the first agent there is no launch; the others are asked only to name all that are
     * down. */
    Dg__StatusRequest status = DG__STATUS_REQUEST__INIT;
    struct answer *answers =
        first[0].reply != NULL
            ? ask_some(cluster, whom, ASK(reserve, RESERVE, &claim), ASK_DATA_MS, arena)
            : ask_some(cluster, whom, ASK(status, STATUS, &status), ASK_QUICK_MS, arena);
    answers[0] = first[0];
    if (!answers_require(cluster, NULL, answers, DG__REPLY__KIND_STATUS, error))
        return NULL;
    for (uint32_t i = 0; i < cluster->count; i++) {
        if (answers[i].reply->status->graph_digest != cluster->graph_digest) {
            error_set(error, ERROR_INPUT,
                      "%s: its configuration has other nodes or links than this one; "
                      "copy the same file to every host, then reload or restart digingd there",
                      cluster->names[i]);
            return NULL;
        }
    }
    return answers;
}

static void fit_to_hosts(const struct cluster *cluster, const struct answer *statuses,
                         Dg__Plan *plan)
{
    const struct graph *graph = cluster->graph;
    plan->payload_bytes = PLAN_MAX_PAYLOAD;
    plan->window = MOST_WINDOW;
    for (uint32_t i = 0; i < cluster->count; i++) {
        const Dg__Status *status = statuses[i].reply->status;
        const uint32_t senders = MAX(graph->in_start[i + 1] - graph->in_start[i], 1);
        plan->members[i]->boot = status->boot;
        plan->payload_bytes = MIN(plan->payload_bytes, status->payload_bytes);
        plan->window = MIN(plan->window, status->receive_datagrams / 4 * 3 / senders);
    }
    plan->window = MAX(plan->window, (uint32_t)LEAST_WINDOW);
    plan->round_trip_us = cluster->round_trip_us;
    plan->log_capacity = PLAN_MAX_LOG;
    while (plan->log_capacity > PLAN_MIN_LOG &&
           (uint64_t)plan->log_capacity * cluster->count > LOG_RECORDS)
        plan->log_capacity /= 2;
}

static Dg__Plan *new_plan(const struct run_options *options, const struct method *method,
                          const struct run_identity *identity, struct arena *arena)
{
    Dg__Plan *plan = MESSAGE(arena, plan);
    plan->format = PLAN_FORMAT;
    plan->run = arena_string(arena, identity->name);
    plan->token = identity->token;
    plan->launched_unix_ms = identity->unix_ms;
    plan->algorithm = arena_string(arena, method->name);
    plan->file_units = options->step > 0 || options->theory_step;
    plan->lockstep = options->lockstep || method->needs_lockstep;
    plan->start = (double *)options->start.values;
    plan->n_start = options->start.count;
    plan->reference = (double *)options->reference.values;
    plan->n_reference = options->reference.count;
    plan->drop = options->drop;
    plan->tolerance = options->tolerance;
    plan->max_rounds = options->max_rounds;
    plan->fixed_rounds = options->fixed_rounds;
    plan->interval_us = (uint64_t)llround(1e3 * options->interval_ms);
    plan->give_up_us = (uint64_t)llround(1e6 * options->give_up_s);
    return plan;
}

/* Once all are armed the launch cannot half fail: any agent that hears Go starts the others by
 * gossip, and if none does, they all forget the run. */
static bool arm_and_go(struct cluster *cluster, Dg__Plan *plan, struct arena *arena,
                       struct error *error)
{
    const struct answer *answers = ask_some(cluster, NULL, ASK(arm, ARM, plan), ASK_DATA_MS, arena);
    if (!answers_require(cluster, NULL, answers, DG__REPLY__KIND_DONE, error))
        return false;
    Dg__RunName name = DG__RUN_NAME__INIT;
    name.run = plan->run;
    answers = ask_some(cluster, NULL, ASK(go, GO, &name), ASK_QUICK_MS, arena);
    for (uint32_t i = 0; i < cluster->count; i++)
        if (answer_is(&answers[i], DG__REPLY__KIND_DONE))
            return true;
    return answers_require(cluster, NULL, answers, DG__REPLY__KIND_DONE, error);
}

Dg__Plan *launch_run(struct cluster *cluster, const struct run_options *options,
                     const struct run_identity *identity, struct arena *arena, struct error *error)
{
    const struct method *method = method_find(options->algorithm, error);
    struct network network;
    if (method == NULL || (options->loss != NULL && loss_find(options->loss, error) == NULL))
        return NULL;
    if (!planning_check_step(method, options, cluster->count, error) ||
        !planning_choose_network(cluster, method, options, &network, arena, error))
        return NULL;
    const struct answer *statuses = reserve(cluster, identity->name, arena, error);
    if (statuses == NULL)
        return NULL;

    Dg__Plan *plan = new_plan(options, method, identity, arena);
    struct notes warnings = {.arena = arena};
    const bool needs_smoothness = !method->preconditioned && !plan->file_units;
    if (!survey_data(cluster, options, needs_smoothness, plan, &warnings, arena, error) ||
        !planning_choose_step(&network, method, options, plan, arena, error))
        return NULL;
    if (options->theory_step &&
        !theory_choose_step(cluster, &network, method, plan, &warnings, arena, error))
        return NULL;
    plan->network = planning_describe_network(&network, arena);
    fit_to_hosts(cluster, statuses, plan);
    plan->warnings = warnings.lines;
    plan->n_warnings = warnings.count;
    return arm_and_go(cluster, plan, arena, error) ? plan : NULL;
}
