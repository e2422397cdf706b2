#include "paper/study.h"

#include <inttypes.h>
#include <string.h>

#include "cli/arguments.h"

#define PUSH_METHODS (1U << GRADIENT_PUSH | 1U << PUSH_DIGING)
#define MIXING_METHODS (1U << DIGING | 1U << DIGING_ATC)

const struct experiment experiments[EXPERIMENT_COUNT] = {
    [FIXED_DIRECTED] = {"fixed-directed", "Fixed directed graph",
                        "All 24 arcs in every round. DIGing and DIGing-ATC use the fastest "
                        "asymmetric doubly stochastic weights; the others share by out-degree.",
                        true, 1, PUSH_METHODS | MIXING_METHODS | 1U << DEXTRA},
    [VARYING_UNDIRECTED] = {"varying-undirected", "Time-varying undirected graph",
                            "Each of the 23 edges is active in a round with probability 0.4. "
                            "DIGing, DIGing-ATC and EXTRA use that round's Metropolis weights.",
                            false, 0.4, PUSH_METHODS | MIXING_METHODS | 1U << EXTRA},
    [VARYING_DIRECTED] = {"varying-directed", "Time-varying directed graph",
                          "Each of the 24 arcs is active in a round with probability 0.8.", true,
                          0.8, PUSH_METHODS},
};

const struct contender contenders[CONTENDER_COUNT] = {
    [GRADIENT_PUSH] = {"gradient-push", "Gradient-push", false},
    [DIGING] = {"diging", "DIGing", true},
    [DIGING_ATC] = {"diging-atc", "DIGing-ATC", true},
    [PUSH_DIGING] = {"push-diging", "Push-DIGing", false},
    [EXTRA] = {"extra", "EXTRA", true},
    [DEXTRA] = {"dextra", "DEXTRA", false},
};

void study_open(struct study *study, uint64_t seed, struct arena *arena)
{
    *study = (struct study){.seed = seed, .arena = arena};
    instance_draw(&study->instance, seed);
    for (enum experiment_name e = 0; e < EXPERIMENT_COUNT; e++)
        for (enum contender_name c = 0; c < CONTENDER_COUNT; c++)
            if ((experiments[e].contenders >> c & 1) != 0)
                study->runs[study->run_count++] =
                    (struct study_run){.experiment = e, .contender = c};
}

void study_close(struct study *study)
{
    instance_release(&study->instance);
}

const struct study_run *study_find(const struct study *study, enum experiment_name experiment,
                                   enum contender_name contender)
{
    for (const struct study_run *run = study->runs; run < study->runs + study->run_count; run++)
        if (run->experiment == experiment && run->contender == contender)
            return run;
    return NULL;
}

const struct graph *study_graph(const struct study *study, enum experiment_name experiment)
{
    return experiments[experiment].directed ? study->instance.directed : study->instance.undirected;
}

/* The one source of both the runs and the commands that are published for them. */
static char *option_text(const struct study *study, const struct study_run *run, double step,
                         uint64_t rounds, struct arena *arena)
{
    const struct experiment *experiment = &experiments[run->experiment];
    const struct contender *contender = &contenders[run->contender];
    return arena_printf(
        arena,
        "--loss huber --huber-delta %d --no-intercept --lockstep "
        "--link-probability %g --seed %" PRIu64 " --algorithm %s%s --step %g --rounds %" PRIu64,
        INSTANCE_HUBER_DELTA, experiment->link_probability, study->seed, contender->algorithm,
        experiment->directed && contender->doubly_stochastic ? " --mixing fastest" : "", step,
        rounds);
}

const char *study_command(const struct study *study, const struct study_run *run,
                          struct arena *arena)
{
    const struct experiment *experiment = &experiments[run->experiment];
    return arena_printf(arena,
                        "digingctl local " STUDY_ROWS_FILE " --agents %d --topology %s "
                        "--reference " STUDY_SOLUTION_FILE " %s --out runs/%s-%s",
                        INSTANCE_AGENTS,
                        experiment->directed ? STUDY_DIRECTED_FILE : STUDY_UNDIRECTED_FILE,
                        option_text(study, run, run->step, run->rounds, arena), experiment->name,
                        contenders[run->contender].algorithm);
}

bool study_options(const struct study *study, const struct study_run *run, double step,
                   uint64_t rounds, struct run_options *options, struct arena *arena,
                   struct error *error)
{
    struct notes words = {.arena = arena};
    for (char *rest = option_text(study, run, step, rounds, arena); rest != NULL;)
        notes_add(&words, "%s", strsep(&rest, " "));
    struct arguments arguments;
    if (!arguments_parse(&arguments, OPTIONS_RUN, words.lines, words.count, arena, error))
        return false;
    *options = arguments.run;
    options->reference = (struct numbers){study->instance.solution, INSTANCE_FEATURES};
    return true;
}
