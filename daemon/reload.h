/* SIGHUP: reads the operator's files again, and puts each part in force as soon as that is safe. */
#ifndef DIGING_DAEMON_RELOAD_H
#define DIGING_DAEMON_RELOAD_H

#include "setup.h"
#include "worker.h"

struct daemon;

struct reload {
    struct worker *worker;
    struct reading *reading; /* while the files are being read */
    bool again;              /* they may have changed since that began */
    struct setup waiting;    /* a graph or data that is not in force yet; else `config` is NULL */
    bool refused;
    struct error refusal;
    uv_timer_t timer;
    unsigned free_ticks;
};

void reload_open(struct daemon *daemon);
/* When its worker is idle, and after the loop's handles are closed. */
void reload_close(struct reload *reload);

void reload_begin(struct daemon *daemon);

/* Puts a waiting graph and data in force, unless a run still needs the old ones. */
void reload_settle(struct daemon *daemon);
/* The same for a launch that has just claimed the agent, which no ended run holds up. */
void reload_settle_for_launch(struct daemon *daemon);

void reload_report(const struct daemon *daemon, struct notes *problems);

#endif
