#include "server.h"

#include <netinet/tcp.h>
#include <stdlib.h>

#include "base/memory.h"
#include "connection.h"

/* A newcomer always gets in, or idle strangers could lock a coordinator out. The oldest goes, of
 * those that have shown no sign of the key if there are any. */
static void make_room(struct server *server, const struct connection *newcomer)
{
    struct connection *victim = NULL;
    for (struct connection *at = server->first; at != newcomer; at = at->next) {
        if (at->client || at->closing)
            continue;
        if (victim == NULL || !at->greeted)
            victim = at;
        if (!at->greeted)
            break;
    }
    if (victim != NULL)
        connection_hang_up(victim);
}

/* Without probes, a coordinator's host that lost power would hold its reservation for minutes. */
static void watch_for_vanishing(struct connection *connection, int file)
{
    const int interval_s = VANISHED_S / 6;
    const int limit_ms = VANISHED_S * 1000;
    uv_tcp_keepalive(&connection->tcp, 1, VANISHED_S / 3);
    setsockopt(file, IPPROTO_TCP, TCP_KEEPINTVL, &interval_s, sizeof interval_s);
    setsockopt(file, IPPROTO_TCP, TCP_USER_TIMEOUT, &limit_ms, sizeof limit_ms);
}

static struct connection *add_connection(struct server *server)
{
    struct connection *connection = NEW(struct connection, 1);
    connection->server = server;
    connection->number = ++server->accepted;
    connection->session = session_server(&server->setup->keyring, server->setup->node->name);
    connection->previous = server->last;
    *(server->last != NULL ? &server->last->next : &server->first) = connection;
    server->last = connection;
    uv_tcp_init(server->listener.loop, &connection->tcp);
    uv_timer_init(server->listener.loop, &connection->timer);
    connection->tcp.data = connection->timer.data = connection;
    connection->open_handles = 2;
    if (++server->strangers > MAX_STRANGERS)
        make_room(server, connection);
    return connection;
}

static void on_connection(uv_stream_t *listener, int status)
{
    struct server *server = listener->data;
    if (status < 0)
        return;
    struct connection *connection = add_connection(server);
    int file;
    if (uv_accept(listener, (uv_stream_t *)&connection->tcp) != 0 ||
        uv_fileno((uv_handle_t *)&connection->tcp, &file) != 0) {
        connection_hang_up(connection);
        return;
    }
    uv_tcp_nodelay(&connection->tcp, 1);
    watch_for_vanishing(connection, file);
    connection_begin(connection, file);
}

struct server *server_create(uv_loop_t *loop, int socket, const struct setup *setup,
                             struct server_events events)
{
    struct server *server = NEW(struct server, 1);
    server->setup = setup;
    server->events = events;
    uv_tcp_init(loop, &server->listener);
    uv_tcp_open(&server->listener, socket);
    server->listener.data = server;
    return server;
}

bool server_start(struct server *server, struct error *error)
{
    const int status = uv_listen((uv_stream_t *)&server->listener, SOMAXCONN, on_connection);
    return status == 0 ||
           error_failed(error, "cannot take control connections (%s); check `listen`",
                        uv_strerror(status));
}

void server_stop(struct server *server)
{
    for (struct connection *at = server->first; at != NULL; at = at->next)
        connection_hang_up(at);
}

void server_free(struct server *server)
{
    free(server);
}
