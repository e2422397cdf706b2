/* Everything that a daemon reads from its operator's files. */
#ifndef DIGING_DAEMON_SETUP_H
#define DIGING_DAEMON_SETUP_H

#include "config/config.h"
#include "config/keys.h"
#include "options.h"
#include "predict/test_data.h"

struct setup {
    struct config *config;
    uint64_t digest;
    struct keyring keyring;
    uint32_t self;
    const struct config_node *node;
    struct plugins plugins;
    struct table *table;
    struct test_data test; /* a bad file is noted here, and is not a failure to load */
    uint64_t data_stamp;   /* changes with the file and the way it is read; 0 if that is in doubt */
};

/* The quick part, then the slow one. Call setup_free() whatever they return. A table
 * and stamp that are put in between the two are kept if the file has not changed. */
bool setup_load(struct setup *setup, const struct options *options, struct error *error);
bool setup_load_data(struct setup *setup, struct error *error);
void setup_free(struct setup *setup);

/* Logs why the test data could not be read, if it could not. */
void setup_warn_of_test_data(const struct setup *setup);

#endif
