/* The command line. */
#ifndef DIGING_DAEMON_OPTIONS_H
#define DIGING_DAEMON_OPTIONS_H

#include "base/error.h"
#include "log.h"

struct options {
    const char *config, *node, *state_dir, *key_file; /* NULL where not given */
    enum log_level log_level;
    bool check, inherit_sockets, help, version;
};

extern const char options_help[];

bool options_parse(struct options *options, int count, char **arguments, struct error *error);

#endif
