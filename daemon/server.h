/* Control connections. Each has at most one call in progress, so replies keep their order. */
#ifndef DIGING_DAEMON_SERVER_H
#define DIGING_DAEMON_SERVER_H

#include <stdatomic.h>

#include "control.pb-c.h"
#include "setup.h"
#include "site/site.h"
#include "worker.h"

/* A request and its reply. It lasts until call_finish(), even if its connection closes. */
struct call {
    void *context;   /* the server's */
    uint64_t caller; /* numbers the connection, from 1 */
    struct arena arena;
    Dg__Request *request;
    Dg__Reply reply;
    atomic_bool abandoned; /* nobody will read the reply */
    size_t weight_bytes;   /* the most that the request can take, unpacked */

    struct server *server;
    struct connection *connection;
    void (*resume)(struct call *call);
};

struct server_events {
    void (*called)(struct call *call);
    void (*closed)(void *context, uint64_t caller);
    void *context;
};

/* Takes over the listening socket and borrows the setup. */
struct server *server_create(uv_loop_t *loop, int socket, const struct setup *setup,
                             struct server_events events);
bool server_start(struct server *server, struct error *error);
/* Closes every connection. Free the server after the loop's handles are closed. */
void server_stop(struct server *server);
void server_free(struct server *server);

/* For connections that were made under a key which the setup no longer has. */
void server_close_revoked(struct server *server);
bool call_revoked(const struct call *call);

/* Sends the reply and frees the call. */
void call_finish(struct call *call);

/* Gives the call to `resume` after `ms`, or at a server_wake() for that function. If its
 * connection closes first, the call is freed instead. */
void call_hold(struct call *call, uint64_t ms, void (*resume)(struct call *call));
void server_wake(struct server *server, void (*resume)(struct call *call));

/* Both finish the call: with Nothing, or with a Fault. */
void call_done(struct call *call);
#define call_refuse(call, kind, ...)                                                               \
    (reply_fault(&(call)->reply, DG__FAULT_KIND__FAULT_##kind,                                     \
                 arena_printf(&(call)->arena, __VA_ARGS__), &(call)->arena),                       \
     call_finish(call))

#endif
