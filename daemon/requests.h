/* The requests of control.proto. A call's context is its daemon. */
#ifndef DIGING_DAEMON_REQUESTS_H
#define DIGING_DAEMON_REQUESTS_H

#include "server.h"

/* Finishes the call, sooner or later. */
void requests_answer(struct call *call);

/* These release the calls that were held for a probe, or for the agent to finish. */
void requests_probed(void *daemon);
void requests_run_finished(void *daemon);

struct daemon;

Dg__Status *requests_status(const struct daemon *daemon, struct arena *arena);

/* Answers the launches that waited for a reload. */
void requests_reloaded(struct daemon *daemon);

#endif
