/* A communication graph as SVG. */
#ifndef DIGING_REPORT_DRAWING_H
#define DIGING_REPORT_DRAWING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

/* Beyond these a drawing shows nothing that can be read. */
enum {
    DRAWING_MAX_NODES = 256,
    DRAWING_MAX_ARCS = 4096,
};

struct drawing_node {
    const char *name;
    bool missing;
};

/* One direction of a link. A link with no arc the other way gets an arrow. */
struct drawing_arc {
    size_t from, to;
    double loss; /* from 0 to 1; NaN if it was not measured */
};

struct drawing {
    const struct drawing_node *nodes;
    size_t node_count; /* at least 1 */
    const struct drawing_arc *arcs;
    size_t arc_count;
    int width_px, height_px; /* the height is a limit; a flat graph takes less */
    bool plain;              /* only the links, with no word of their loss */
    bool standalone;         /* for a file of its own */
};

/* The graph must be within the limits above. */
void drawing_write(const struct drawing *drawing, FILE *stream);

#endif
