/* A struct cluster of real daemons, reached over TCP. The process must ignore SIGPIPE. */
#ifndef DIGING_NET_TCP_CLUSTER_H
#define DIGING_NET_TCP_CLUSTER_H

#include "config/config.h"
#include "config/keys.h"
#include "coordinator/cluster.h"

/* Takes over `config`, even on failure. Connects to nothing until the first call. */
struct cluster *tcp_cluster_create(struct config *config, const struct keyring *keyring,
                                   struct error *error);
/* The same from a configuration file and the key that it names. */
struct cluster *tcp_cluster_open(const char *config_path, struct error *error);
/* NULL is allowed. */
void tcp_cluster_free(struct cluster *cluster);

const struct config *tcp_cluster_config(const struct cluster *cluster);

/* While set, a call ends early, as if it had timed out, once `abandon` returns true. It is asked
 * whenever something happens, and every few milliseconds besides. */
void tcp_cluster_guard(struct cluster *cluster, bool (*abandon)(void *context), void *context);

/* Lets the process have as many files open as the system allows it. */
void tcp_cluster_raise_file_limit(void);

#endif
