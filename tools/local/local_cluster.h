/* Real daemons on loopback, for as long as this process wants them. Their configuration and key
 * are files in memory, so nothing is left on disk however the process ends. */
#ifndef DIGING_LOCAL_LOCAL_CLUSTER_H
#define DIGING_LOCAL_LOCAL_CLUSTER_H

#include "coordinator/cluster.h"
#include "local/shape.h"

struct local_cluster;

/* Returns once every daemon has read its data and answers; or NULL with the first daemon's error,
 * or on Ctrl-C, with none of them left. Borrows `shape`. */
struct local_cluster *local_cluster_start(const struct shape *shape, struct error *error);

struct cluster *local_cluster_agents(const struct local_cluster *local);

/* The daemons know a file with an awkward name by an alias. This puts the user's name back. */
void local_cluster_restore_names(const struct local_cluster *local, struct error *error);

/* Ends the daemons, and warns of any that crashed. NULL is allowed. */
void local_cluster_stop(struct local_cluster *local);

#endif
