/* Between server.c, which accepts control connections, and connection.c, which serves them. */
#ifndef DIGING_DAEMON_CONNECTION_H
#define DIGING_DAEMON_CONNECTION_H

#include "server.h"
#include "wire/session.h"

enum {
    MAX_STRANGERS = 128, /* connections that have not finished the handshake */
    MAX_CLIENTS = 64,
    MAX_CALLS = 2 * MAX_CLIENTS, /* abandoned ones included */
    HANDSHAKE_MS = 10000,
    IDLE_MS = 600000,
    VANISHED_S = 30, /* a host that has gone without closing */
    READ_BYTES = 65536,
};

struct connection {
    struct server *server;
    struct connection *next, *previous; /* the oldest first */
    uint64_t number;
    uv_tcp_t tcp;
    uv_timer_t timer; /* ends the handshake, idleness or a held call */
    unsigned open_handles, writes;
    bool greeted, client, closing;
    struct session *session;
    struct call *call;
    uint8_t *backlog; /* read while a call was in progress */
    size_t backlog_bytes, unsent_bytes;
};

struct server {
    const struct setup *setup;
    struct server_events events;
    uv_tcp_t listener;
    struct connection *first, *last;
    uint64_t accepted;
    size_t strangers, clients, calls, calls_bytes;
    uint64_t refusal_logged_us, full_logged_us;
    char buffer[READ_BYTES];
};

/* For an accepted connection: starts the handshake's clock, and takes what has come already. */
void connection_begin(struct connection *connection, int file);
/* Safe to repeat. The connection is freed from the loop, later. */
void connection_hang_up(struct connection *connection);

#endif
