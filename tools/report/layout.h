/* Places for the nodes of a graph, with distances on paper close to distances in hops. */
#ifndef DIGING_REPORT_LAYOUT_H
#define DIGING_REPORT_LAYOUT_H

#include "base/arena.h"
#include "report/drawing.h"

struct place {
    double x, y;
};

/* One for each node, about the origin and widest along x. The same graph gives the same places. */
struct place *layout_places(const struct drawing *drawing, struct arena *arena);

#endif
