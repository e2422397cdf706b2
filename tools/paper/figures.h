/* The study's figures, as SVG. `standalone` is for a file, and not for a place in a page. */
#ifndef DIGING_PAPER_FIGURES_H
#define DIGING_PAPER_FIGURES_H

#include "paper/study.h"

/* The paper's residual against rounds: one experiment, or all side by side. */
void figure_write_residuals(const struct study *study, enum experiment_name experiment,
                            bool standalone, FILE *stream);
void figure_write_overview(const struct study *study, FILE *stream);

/* The graph from which an experiment's links are drawn. */
void figure_write_graph(const struct study *study, enum experiment_name experiment, bool standalone,
                        FILE *stream);

#endif
