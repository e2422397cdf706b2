/* Everything that a daemon reads from its operator's files. */
#ifndef DIGING_DAEMON_SETUP_H
#define DIGING_DAEMON_SETUP_H

#include "config/config.h"
#include "config/keys.h"
#include "options.h"

struct setup {
    struct config *config;
    uint64_t digest;
    struct keyring keyring;
    uint32_t self;
    const struct config_node *node;
    struct table *table;
};

/* The quick part, then the slow one. Call setup_free() whatever they return. */
bool setup_load(struct setup *setup, const struct options *options, struct error *error);
bool setup_load_data(struct setup *setup, struct error *error);
void setup_free(struct setup *setup);

#endif
