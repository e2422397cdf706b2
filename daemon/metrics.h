/* The daemon's status in Prometheus's text format; docs/monitoring.md lists the series. */
#ifndef DIGING_DAEMON_METRICS_H
#define DIGING_DAEMON_METRICS_H

#include "base/error.h"

struct daemon;

/* Sets daemon->metrics, if the configuration asks for them. */
bool metrics_open(struct daemon *daemon, struct error *error);

#endif
