/* Stands in for the paper's hand-optimised steps: tries many in the simulator. */
#ifndef DIGING_PAPER_SWEEP_H
#define DIGING_PAPER_SWEEP_H

#include "coordinator/cluster.h"
#include "paper/study.h"

/* Fills in the run's trials, step and rounds. The best step reaches the target soonest or, if none
 * does, ends lowest. `simulated` must be on the experiment's graph. Fails on Ctrl-C. Sweeps of
 * different experiments may run on different threads. */
bool sweep_choose_step(const struct study *study, struct study_run *run, struct cluster *simulated,
                       struct error *error);

#endif
