/* The command line. */
#ifndef DIGING_DAEMON_OPTIONS_H
#define DIGING_DAEMON_OPTIONS_H

#include "base/error.h"

struct options {
    const char *config, *node, *state_dir; /* NULL where not given */
    bool check, quiet, inherit_sockets, help, version;
};

extern const char options_help[];

bool options_parse(struct options *options, int count, char **arguments, struct error *error);

#endif
