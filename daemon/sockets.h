/* A node's two sockets: gossip over UDP and control over TCP, on one port number. */
#ifndef DIGING_DAEMON_SOCKETS_H
#define DIGING_DAEMON_SOCKETS_H

#include <netinet/in.h>

#include "config/config.h"

union address {
    struct sockaddr any; /* AF_UNSPEC in a zeroed union */
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

static inline socklen_t address_size(const union address *address)
{
    return address->any.sa_family == AF_INET6 ? sizeof address->v6 : sizeof address->v4;
}

/* Blocks, unless the endpoint is numeric. Prefers `family`, which may be AF_UNSPEC. Returns NULL,
 * or a constant string that says why there is no address. */
const char *address_look_up(union address *address, const struct endpoint *endpoint, int family);

struct sockets {
    int udp, tcp;
};

bool sockets_bind(struct sockets *sockets, const struct config_node *node, struct error *error);

/* A listening TCP socket alone. Returns NULL, or a constant string that says why there is none. */
const char *sockets_listen(int *tcp, const struct endpoint *endpoint);

/* Descriptors 3 and 4. Call it before anything else opens a file and might get those numbers. */
bool sockets_inherit(struct sockets *sockets, struct error *error);

#endif
