/* Files with a link on each line: `a b` or `a -- b` for both ways, `a -> b` for one. An end is one
 * of the names or a number from 0, and `#` starts a comment. */
#ifndef DIGING_GRAPH_EDGE_LIST_H
#define DIGING_GRAPH_EDGE_LIST_H

#include "graph/graph.h"

struct edge_reader {
    uint32_t nodes;
    const char *const *names;
    /* An error gets the file and the line put before it. */
    bool (*link)(void *context, struct arc arc, bool both_ways, struct error *error);
    /* For a line that says `round`, perhaps with a number. NULL where there are no rounds. */
    bool (*round)(void *context, struct error *error);
    void *context;
};

bool edge_list_read(const char *path, const struct edge_reader *reader, struct error *error);

#endif
