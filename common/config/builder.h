/* What config.c and relations.c share while a configuration is read. */
#ifndef DIGING_CONFIG_BUILDER_H
#define DIGING_CONFIG_BUILDER_H

#include <string.h>

#include "config/config.h"
#include "config/settings.h"

/* A node's address, and where it was given. */
struct placed {
    const struct config_node *node;
    uint32_t line;
};

struct builder {
    struct config *config;
    struct section *sections;
    uint32_t line; /* to blame for an error; 0 blames the whole file */
    uint32_t cluster_line;
    struct placed *addresses;
    struct arc *arcs;
    size_t arc_count, arc_capacity;
    struct arena scratch;
    struct error *error;
};

static inline bool is(const char *text, const char *word)
{
    return strcmp(text, word) == 0;
}

/* Once every node is read: checks that names and addresses are distinct, and makes the graph. */
bool relations_build(struct builder *builder);

#endif
