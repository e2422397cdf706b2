/* One page over HTTP, on the daemon's loop. libmicrohttpd brings GnuTLS with it, which costs memory
 * and start-up time, so it is loaded only here. */
#ifndef DIGING_DAEMON_HTTP_H
#define DIGING_DAEMON_HTTP_H

#include <stdio.h>
#include <uv.h>

#include "base/error.h"

struct http_page {
    const char *path, *content_type;
    void (*write)(void *context, FILE *stream);
    void *context;
};

struct http;

/* Whether the library is there. */
bool http_load(struct error *error);

/* After http_load(). Takes over the listening socket. */
struct http *http_create(uv_loop_t *loop, int socket, struct http_page page, struct error *error);
/* After the loop's handles are closed. Takes NULL. */
void http_free(struct http *http);

#endif
