/* A host and a port, as users write them. */
#ifndef DIGING_CONFIG_ENDPOINT_H
#define DIGING_CONFIG_ENDPOINT_H

#include "base/arena.h"

enum {
    ENDPOINT_TEXT_BYTES = 272
};

struct endpoint {
    const char *host; /* for getaddrinfo(): a name in lower case, or an address with no brackets */
    uint16_t port;
    bool numeric;  /* an IP address, so there is nothing to look up */
    bool wildcard; /* 0.0.0.0, :: or an empty host */
};

/* Takes HOST, HOST:PORT, [IPV6], [IPV6]:PORT, a bare IPV6, and *:PORT or :PORT for an empty host.
 * The host lives in `arena`. Fails with an ERROR_INPUT. */
bool endpoint_parse(struct endpoint *endpoint, const char *text, uint16_t default_port,
                    struct arena *arena, struct error *error);

/* HOST:PORT or [IPV6]:PORT. Returns `buffer`. */
const char *endpoint_format(const struct endpoint *endpoint, char buffer[ENDPOINT_TEXT_BYTES]);

#endif
