/* A list of real hosts, and the names of their nodes. */
#ifndef DIGING_LOCAL_HOSTS_H
#define DIGING_LOCAL_HOSTS_H

#include "config/endpoint.h"

enum {
    HOSTS_MAX = 1000
};

struct host {
    const char *name;
    struct endpoint address;
    bool shared;             /* another node has the same host */
    bool found_by_host_name; /* digingd should need no --node there */
};

struct hosts {
    uint32_t count;
    struct host *all;
    const char **names; /* the same names, as a list */
};

/* Takes [NAME=]ADDRESS[:PORT] between commas or white space, and looks nothing up. The result lives
 * in `arena`. Fails with an ERROR_INPUT. */
bool hosts_parse(struct hosts *hosts, const char *list, struct arena *arena, struct error *error);

#endif
