#include "scenario.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"
#include "trial.h"

enum {
    MOST_AGENTS = 10,
    MOST_FAULTS = 5,
    SECOND_US = 1000000
};

enum fault_kind {
    FAULT_CUT,
    FAULT_PARTITION,
    FAULT_CRASH,
    FAULT_CRASH_ALL,
    FAULT_FREEZE,
    FAULT_FLAP,
    FAULT_KINDS
};

struct fault {
    struct sim *sim;
    uint32_t agents;
    enum fault_kind kind;
    uint32_t host, other;
    uint32_t side; /* of a partition, a bit an agent */
    uint64_t length_us;
    uint32_t changes_left;
    bool on;
};

struct scenario {
    struct trial trial;
    struct random random;
    struct fault faults[MOST_FAULTS];
    /* Whether the model may, or must, leave rows out. */
    bool may_be_partial, must_be_partial;
    struct scenario_report report;
};

PRINTF_LIKE(2, 3) static void tell(struct scenario *s, const char *format, ...)
{
    const size_t length = strlen(s->report.story);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(s->report.story + length, sizeof s->report.story - length, format, arguments);
    va_end(arguments);
}

static uint32_t below(struct scenario *s, uint64_t limit)
{
    return (uint32_t)random_below(&s->random, limit);
}

static bool chance(struct scenario *s, double probability)
{
    return random_chance(&s->random, probability);
}

/* Evenly over the orders of magnitude. */
static uint64_t between(struct scenario *s, double least, double most)
{
    return (uint64_t)(least * pow(most / least, random_fraction(&s->random)));
}

#define PICK(s, list) ((list)[below((s), COUNT_OF(list))])

static void apply(const struct fault *fault, uint32_t host)
{
    struct sim *sim = fault->sim;
    if (fault->kind == FAULT_PARTITION) {
        for (uint32_t other = 0; other < fault->agents; other++)
            if ((fault->side >> host & 1) != (fault->side >> other & 1))
                sim_cut(sim, host, other, fault->on);
    } else if (host != fault->host && fault->kind != FAULT_CRASH_ALL) {
        return;
    } else if (fault->kind == FAULT_CUT || fault->kind == FAULT_FLAP) {
        sim_cut(sim, host, fault->other, fault->on);
        if (fault->kind == FAULT_FLAP)
            sim_cut(sim, fault->other, host, fault->on);
    } else if (fault->kind == FAULT_FREEZE) {
        sim_freeze(sim, host, fault->on);
    } else {
        (fault->on ? sim_crash : sim_restart)(sim, host);
    }
}

static void toggle(void *context)
{
    struct fault *fault = context;
    fault->on = !fault->on;
    for (uint32_t host = 0; host < fault->agents; host++)
        apply(fault, host);
    if (--fault->changes_left > 0)
        sim_at(fault->sim, sim_now_us(fault->sim) + fault->length_us, toggle, fault);
}

static void pick_cluster(struct scenario *s, bool simple)
{
    static const char *const topologies[] = {
        "ring", "line",        "star",   "complete",      "grid",
        "tree", "exponential", "random", "directed-ring", "directed-ring"};
    static const double losses[] = {0, 0.01, 0.1, 0.3, 0.6};
    struct trial *trial = &s->trial;
    trial->topology = PICK(s, topologies);
    trial->sample.agents = 1 + below(s, simple ? 6 : MOST_AGENTS);
    trial->sample.loss = (enum sample_loss)below(s, 3);
    trial->sample.features = 1 + below(s, simple ? 3 : 12);
    trial->sample.most_rows = 20 + below(s, 30);
    trial->sample.some_empty = chance(s, 0.3);
    trial->sample.unscaled = chance(s, 0.7);
    trial->sample.clean = !simple && chance(s, 0.3);
    trial->sample.last_holds_a_column = !simple && chance(s, 0.2);
    trial->sample.l2 = simple ? 0.05 : 1e-5 * (double)between(s, 1, 1e4);
    trial->sample.huber_delta = 1;
    trial->payload_bytes = chance(s, 0.3) ? PLAN_MIN_PAYLOAD : 0;
    trial->weather.loss = PICK(s, losses);
    trial->weather.burst = chance(s, 0.3) ? 2 + below(s, 8) : 0;
    trial->weather.duplication = chance(s, 0.3) ? 0.1 : 0;
    trial->weather.delay_us = between(s, 50, 20000);
    trial->weather.jitter_us = chance(s, 0.5) ? trial->weather.delay_us * below(s, 4) : 0;
    tell(s,
         "%s of %u, %s%s, %u features%s, l2 %g, payload %u; loss %g, burst %g, delay %" PRIu64
         "+%" PRIu64 " us",
         trial->topology, trial->sample.agents, trial->sample.clean ? "clean " : "",
         sample_loss_name(&trial->sample), trial->sample.features,
         trial->sample.last_holds_a_column ? ", one at one agent" : "", trial->sample.l2,
         trial->payload_bytes, trial->weather.loss, trial->weather.burst, trial->weather.delay_us,
         trial->weather.jitter_us);
}

static void pick_method(struct scenario *s, bool simple)
{
    static const char *const two_way[] = {"diging", "diging-atc", "aug-dgm", "push-diging",
                                          "extra"};
    struct trial *trial = &s->trial;
    struct run_options *options = &trial->options;
    if (simple)
        options->algorithm = trial->graph->directed ? "push-diging" : PICK(s, two_way);
    options->lockstep = chance(s, 0.15);
    options->link_probability = chance(s, 0.15) ? 0.6 : 1;
    options->give_up_s = chance(s, 0.5) ? 3 : 300;
    tell(s, "; %s%s, links at %g, give up after %g s", options->algorithm,
         options->lockstep ? " in lockstep" : "", options->link_probability, options->give_up_s);
    /* Slow rounds leave checkpoints near the solution for a crash to go back to. */
    if (!simple && chance(s, 0.3)) {
        options->interval_ms = 50;
        tell(s, "; a round every %g ms", options->interval_ms);
    }
    if (chance(s, 0.2)) {
        const uint32_t slow = below(s, trial->sample.agents);
        sim_set_slowness(trial->sim, slow, 50);
        tell(s, "; %u is slow", slow);
    }
}

static void pick_fault(struct scenario *s, struct fault *fault, bool lasting)
{
    static const char *const names[] = {"cut",          "partition", "crash",
                                        "crash of all", "freeze",    "flapping"};
    const struct graph *graph = s->trial.graph;
    const struct arc arc =
        graph->arc_count > 0 ? graph->arcs[below(s, graph->arc_count)] : (struct arc){0, 0};
    *fault = (struct fault){
        .sim = s->trial.sim, .agents = graph->nodes, .host = arc.tail, .other = arc.head};
    fault->kind = (enum fault_kind)below(s, lasting ? FAULT_CRASH_ALL : FAULT_KINDS);
    fault->side = (below(s, 1U << graph->nodes) | 1U << arc.tail) & ~(1U << arc.head);
    fault->length_us =
        between(s, 10000,
                (fault->kind == FAULT_FLAP || fault->kind == FAULT_CRASH_ALL ? 3 : 12) * SECOND_US);
    fault->changes_left = lasting ? 1 : fault->kind == FAULT_FLAP ? 2 * (2 + below(s, 6)) : 2;
    /* Early enough that most runs are still going, and for a lasting fault that all are. */
    const uint64_t round_us =
        MAX(s->trial.weather.delay_us, (uint64_t)(1000 * s->trial.options.interval_ms));
    const uint64_t start_us = round_us * between(s, 1, lasting ? 5 : 300);
    sim_at(fault->sim, sim_now_us(fault->sim) + start_us, toggle, fault);
    tell(s, "; at %" PRIu64 " us %s %u>%u (side %#x) for %" PRIu64 " us%s", start_us,
         names[fault->kind], fault->host, fault->other, fault->side, fault->length_us,
         lasting ? " and ever" : "");
}

static void pick_faults(struct scenario *s)
{
    const bool impatient = s->trial.options.give_up_s < 10;
    const bool lasting = impatient && s->trial.sample.agents > 1 && chance(s, 0.4);
    const uint32_t count = below(s, MOST_FAULTS);
    for (uint32_t k = 0; k < count; k++)
        pick_fault(s, &s->faults[k], false);
    if (lasting)
        pick_fault(s, &s->faults[count], true);
    s->may_be_partial = impatient;
    s->must_be_partial = lasting && count == 0 && s->faults[0].kind != FAULT_CUT;
}

static void judge(struct scenario *s)
{
    const Dg__Result *result = s->trial.result;
    char *failure = s->report.failure;
    const size_t room = sizeof s->report.failure;
    s->report.partial = strcmp(result->status, "partial") == 0;
    for (size_t i = 0; i < result->n_agents; i++)
        if (result->agents[i]->progress != NULL)
            s->report.epochs = MAX(s->report.epochs, result->agents[i]->progress->epochs);
    const bool solved = s->report.partial
                            ? s->may_be_partial
                            : strcmp(result->status, "converged") == 0 && !s->must_be_partial;
    if (s->may_be_partial && !s->report.partial && result->n_missing > 0 &&
        strcmp(result->status, "converged") != 0 &&
        !sample_has_solution(&s->trial.sample, trial_members(&s->trial)))
        return; /* only relays, or only one class, were left */
    if (!solved || s->report.partial != (result->n_missing > 0))
        snprintf(failure, room, "%s after %" PRIu64 " rounds, %zu missing: %s", result->status,
                 result->rounds, result->n_missing, result->message);
    else if (!(trial_relative_error(&s->trial) <= 1e-6))
        snprintf(failure, room, "WRONG MODEL called %s: relative error %g", result->status,
                 trial_relative_error(&s->trial));
}

struct scenario_report scenario_run(uint64_t seed)
{
    struct scenario s = {.trial = {.seed = seed}, .random = {hash_scramble(seed)}};
    /* The methods without a preconditioner get problems that they can solve in reasonable time. */
    const bool simple = chance(&s, 0.35);
    pick_cluster(&s, simple);
    trial_open(&s.trial);
    pick_method(&s, simple);
    pick_faults(&s);
    if (trial_launch(&s.trial) && trial_collect(&s.trial))
        judge(&s);
    else
        snprintf(s.report.failure, sizeof s.report.failure, "no result: %.400s",
                 s.trial.error.message);
    trial_close(&s.trial);
    return s.report;
}
