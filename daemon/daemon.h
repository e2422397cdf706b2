/* The parts of a daemon, and its life from start to SIGTERM. */
#ifndef DIGING_DAEMON_DAEMON_H
#define DIGING_DAEMON_DAEMON_H

#include "launch.h"
#include "runner.h"
#include "server.h"

struct daemon {
    uv_loop_t loop;
    uv_signal_t signals[2];
    struct setup setup;
    uint64_t boot;
    struct site *site; /* for site_worker's thread only, once the loop runs */
    struct worker *site_worker;
    struct history history;
    struct links *links;
    struct server *server;
    struct runner runner;
    struct launch launch;
};

/* Serves until SIGTERM or SIGINT. False if it could not start. */
bool daemon_run(const struct options *options, struct error *error);

#endif
