/* Runs the study: sweeps in the simulator, then the chosen steps on real daemons. */
#ifndef DIGING_PAPER_PERFORM_H
#define DIGING_PAPER_PERFORM_H

#include "paper/study.h"

/* Writes no file. Reports progress on standard error, and after
 * interrupt_catch() fails on Ctrl-C. */
bool study_perform(struct study *study, struct error *error);

#endif
