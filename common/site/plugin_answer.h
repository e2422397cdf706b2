/* A site's evaluations of a plug-in. Private to this folder. */
#ifndef DIGING_SITE_PLUGIN_ANSWER_H
#define DIGING_SITE_PLUGIN_ANSWER_H

#include "control.pb-c.h"
#include "plugin/instance.h"

/* A problem with no schema asks only for the plug-in's unknowns. */
bool plugin_answer(const struct plugins *plugins, const Dg__Evaluate *ask, Dg__Evaluation *out,
                   struct arena *arena, struct error *error);

#endif
