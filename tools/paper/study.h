/* The paper's three experiments: what is run, and what was measured. */
#ifndef DIGING_PAPER_STUDY_H
#define DIGING_PAPER_STUDY_H

#include "coordinator/run_options.h"
#include "output/paper_residual.h"
#include "paper/instance.h"

#define STUDY_TARGET 1e-12 /* of the paper's residual */

#define STUDY_ROWS_FILE "huber-rows.csv"
#define STUDY_SOLUTION_FILE "huber-solution.txt"
#define STUDY_DIRECTED_FILE "huber-directed.txt"
#define STUDY_UNDIRECTED_FILE "huber-undirected.txt"

enum {
    STUDY_MOST_ROUNDS = 8000,   /* for a step to reach the target in */
    STUDY_SLOW_ROUNDS = 3000,   /* the length of a run with a diminishing step */
    STUDY_TUNING_ROUNDS = 1000, /* where such a step is judged */
    STUDY_MOST_TRIALS = 32,
};

enum experiment_name {
    FIXED_DIRECTED,
    VARYING_UNDIRECTED,
    VARYING_DIRECTED,
    EXPERIMENT_COUNT
};

/* In the order in which they are run. */
enum contender_name {
    GRADIENT_PUSH,
    DIGING,
    DIGING_ATC,
    PUSH_DIGING,
    EXTRA,
    DEXTRA,
    CONTENDER_COUNT
};

struct experiment {
    const char *name; /* in files */
    const char *title, *description;
    bool directed;
    double link_probability;
    unsigned contenders; /* a bit for each */
};

struct contender {
    const char *algorithm, *title;
    bool doubly_stochastic;
};

extern const struct experiment experiments[EXPERIMENT_COUNT];
extern const struct contender contenders[CONTENDER_COUNT];

/* One step tried in the simulator. */
struct trial {
    double step;
    uint64_t rounds; /* to the target, or else until the trial was ended */
    bool reached;
    double residual; /* its level over the last rounds; infinite after an overflow */
};

struct study_run {
    enum experiment_name experiment;
    enum contender_name contender;

    struct trial trials[STUDY_MOST_TRIALS];
    size_t trial_count;
    double step;
    uint64_t rounds;

    /* From the daemons. */
    const char *status;
    struct paper_residual curve;
    double datagrams_per_round, bytes_per_round; /* of all agents together */
};

struct study {
    uint64_t seed;
    struct instance instance;
    struct study_run runs[EXPERIMENT_COUNT * CONTENDER_COUNT];
    size_t run_count;
    struct arena *arena;
};

/* Draws the instance and lists the runs. Borrows the arena. */
void study_open(struct study *study, uint64_t seed, struct arena *arena);
void study_close(struct study *study);

/* NULL for a method that the experiment leaves out. */
const struct study_run *study_find(const struct study *study, enum experiment_name experiment,
                                   enum contender_name contender);
const struct graph *study_graph(const struct study *study, enum experiment_name experiment);

/* The command that repeats a run from among the published files. */
const char *study_command(const struct study *study, const struct study_run *run,
                          struct arena *arena);
/* That command's options, with another step and length. */
bool study_options(const struct study *study, const struct study_run *run, double step,
                   uint64_t rounds, struct run_options *options, struct arena *arena,
                   struct error *error);

#endif
