/* The parts of a daemon, and its life from start to SIGTERM. */
#ifndef DIGING_DAEMON_DAEMON_H
#define DIGING_DAEMON_DAEMON_H

#include "http.h"
#include "launch.h"
#include "marks.h"
#include "notify.h"
#include "reload.h"
#include "runner.h"
#include "server.h"

struct daemon {
    uv_loop_t loop;
    uv_signal_t signals[3];
    const struct options *options;
    struct setup setup;
    uint64_t boot;
    struct site *site; /* for site_worker's thread only, once the loop runs */
    struct worker *site_worker;
    struct history history;
    struct links *links;
    struct server *server;
    struct http *metrics; /* NULL when they are off */
    struct runner runner;
    struct launch launch;
    struct marks marks;
    struct reload reload;
    struct notify_pulse pulse;
};

enum phase {
    PHASE_READY,
    PHASE_RELOADING,
    PHASE_RELOADED, /* whether or not the files were good */
    PHASE_STOPPING,
};

/* Every change of phase passes through here, on the loop: the place to tell a service manager. */
void daemon_announce(const struct daemon *daemon, enum phase phase);

/* Serves until SIGTERM or SIGINT. False if it could not start. */
bool daemon_run(const struct options *options, struct error *error);

#endif
