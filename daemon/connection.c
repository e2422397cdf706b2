#include "connection.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "headroom.h"
#include "log.h"

/* For the requests and replies of all connections together. */
#define MAX_MESSAGES_BYTES ((size_t)2 << 30)

struct write {
    uv_write_t request;
    uint8_t *bytes;
};

/* Half of the free memory is left to the run. A buffer may not have been touched yet, so it is
 * taken off that too; an unpacked request has been. */
static size_t room_bytes(void *context)
{
    const struct server *server = context;
    size_t buffered_bytes = 0;
    for (const struct connection *at = server->first; at != NULL; at = at->next)
        buffered_bytes += session_held_bytes(at->session) + at->unsent_bytes;
    const size_t spare_bytes = headroom_bytes() / 2;
    const size_t most_bytes =
        MIN(spare_bytes, MAX_MESSAGES_BYTES - MIN(server->calls_bytes, MAX_MESSAGES_BYTES));
    return most_bytes - MIN(buffered_bytes, most_bytes);
}

static void call_free(struct call *call)
{
    call->server->calls_bytes -= call->weight_bytes;
    call->server->calls--;
    arena_free(&call->arena);
    free(call);
}

/* Leaves the list only now, so that closing is safe while the list is being walked. */
static void on_handle_closed(uv_handle_t *handle)
{
    struct connection *connection = handle->data;
    struct server *server = connection->server;
    if (--connection->open_handles > 0)
        return;
    *(connection->previous ? &connection->previous->next : &server->first) = connection->next;
    *(connection->next ? &connection->next->previous : &server->last) = connection->previous;
    if (connection->client)
        server->events.closed(server->events.context, connection->number);
    session_free(connection->session);
    free(connection->backlog);
    free(connection);
}

void connection_hang_up(struct connection *connection)
{
    struct server *server = connection->server;
    struct call *call = connection->call;
    if (connection->closing)
        return;
    connection->closing = true;
    connection->call = NULL;
    --*(connection->client ? &server->clients : &server->strangers);
    if (call != NULL && call->resume != NULL) {
        call_free(call);
    } else if (call != NULL) {
        call->connection = NULL;
        call->abandoned = true;
    }
    uv_close((uv_handle_t *)&connection->tcp, on_handle_closed);
    uv_close((uv_handle_t *)&connection->timer, on_handle_closed);
}

static void on_timeout(uv_timer_t *timer)
{
    struct connection *connection = timer->data;
    struct call *call = connection->call;
    if (call == NULL) {
        connection_hang_up(connection);
        return;
    }
    void (*resume)(struct call *) = call->resume;
    call->resume = NULL;
    uv_timer_stop(timer);
    resume(call);
}

static void consume(struct connection *connection, const uint8_t *bytes, size_t size);
static void start_reading(struct connection *connection);

/* The next request waits until the last reply has left, so unread replies cannot pile up. */
static bool occupied(const struct connection *connection)
{
    return connection->call != NULL || connection->writes > 0;
}

static void on_written(uv_write_t *request, int status)
{
    struct write *write = (struct write *)request;
    struct connection *connection = request->handle->data;
    free(write->bytes);
    free(write);
    if (--connection->writes == 0)
        connection->unsent_bytes = 0;
    if (status < 0)
        connection_hang_up(connection);
    if (connection->closing || occupied(connection) || connection->backlog == NULL)
        return;
    uint8_t *backlog = connection->backlog;
    connection->backlog = NULL;
    start_reading(connection);
    consume(connection, backlog, connection->backlog_bytes);
    free(backlog);
}

static void write_output(struct connection *connection)
{
    size_t size;
    uint8_t *bytes = session_output(connection->session, &size);
    if (bytes == NULL)
        return;
    connection->greeted = true;
    struct write *write = NEW(struct write, 1);
    write->bytes = bytes;
    const uv_buf_t buffer = {.base = (char *)bytes, .len = size};
    if (uv_write(&write->request, (uv_stream_t *)&connection->tcp, &buffer, 1, on_written) == 0) {
        connection->writes++;
        connection->unsent_bytes += size;
        return;
    }
    free(bytes);
    free(write);
    connection_hang_up(connection);
}

static bool seal_reply(struct call *call, struct error *error)
{
    const size_t size = dg__reply__get_packed_size(&call->reply);
    if (size > READ_BYTES && size <= SESSION_MAX_MESSAGE_BYTES && size > room_bytes(call->server))
        return error_failed(
            error,
            "there is no memory for a reply of %zu kB just now; try later, or give the daemon more",
            size >> 10);
    return session_send(call->connection->session, &call->reply, error);
}

void call_finish(struct call *call)
{
    struct connection *connection = call->connection;
    struct error error;
    if (connection != NULL) {
        if (!seal_reply(call, &error)) {
            reply_error(&call->reply, &error, &call->arena);
            session_send(connection->session, &call->reply, &error);
        }
        connection->call = NULL;
        uv_timer_start(&connection->timer, on_timeout, IDLE_MS, 0);
        write_output(connection);
    }
    call_free(call);
}

void call_done(struct call *call)
{
    reply_done(&call->reply, &call->arena);
    call_finish(call);
}

void call_hold(struct call *call, uint64_t ms, void (*resume)(struct call *call))
{
    if (call->connection == NULL) {
        call_free(call);
        return;
    }
    call->resume = resume;
    uv_timer_start(&call->connection->timer, on_timeout, ms, 0);
}

void server_wake(struct server *server, void (*resume)(struct call *call))
{
    for (struct connection *at = server->first; at != NULL; at = at->next)
        if (at->call != NULL && at->call->resume == resume)
            on_timeout(&at->timer);
}

static bool is_revoked(const struct connection *connection)
{
    return session_revoked(connection->session, &connection->server->setup->keyring);
}

bool call_revoked(const struct call *call)
{
    return call->connection != NULL && is_revoked(call->connection);
}

void server_close_revoked(struct server *server)
{
    for (struct connection *at = server->first; at != NULL; at = at->next)
        if (is_revoked(at))
            connection_hang_up(at);
}

static void begin_call(struct connection *connection)
{
    struct server *server = connection->server;
    struct call *call = connection->call = NEW(struct call, 1);
    call->context = server->events.context;
    call->caller = connection->number;
    call->server = server;
    call->connection = connection;
    const bool skipped = session_skipped(connection->session);
    call->weight_bytes = session_unpacked_limit(session_held_bytes(connection->session));
    call->request = session_message(connection->session, &dg__request__descriptor, &call->arena);
    server->calls_bytes += call->weight_bytes;
    dg__reply__init(&call->reply);
    uv_timer_stop(&connection->timer);
    if (++server->calls > MAX_CALLS)
        call_refuse(call, FAILED, "over the limit of %d requests in progress; try later",
                    MAX_CALLS);
    else if (skipped)
        call_refuse(call, FAILED,
                    "there is no memory for so large a request just now; try later, or give the "
                    "daemon more");
    else if (call->request == NULL)
        call_refuse(call, FAILED,
                    "the request is malformed, or too large once unpacked; use the same release on "
                    "every host");
    else
        server->events.called(call);
}

static void admit_client(struct connection *connection)
{
    struct server *server = connection->server;
    if (server->clients == MAX_CLIENTS) {
        if (log_due(&server->full_logged_us))
            log_warning("refused a coordinator: %d are connected already", MAX_CLIENTS);
        connection_hang_up(connection);
        return;
    }
    if (is_revoked(connection)) { /* during its handshake */
        connection_hang_up(connection);
        return;
    }
    server->strangers--;
    server->clients++;
    connection->client = true;
    uv_timer_start(&connection->timer, on_timeout, IDLE_MS, 0);
}

static void turn_away(struct connection *connection)
{
    struct error error;
    session_failure(connection->session, &error);
    struct sockaddr_storage from = {0};
    int size = sizeof from;
    char name[INET6_ADDRSTRLEN] = "?";
    if (log_due(&connection->server->refusal_logged_us)) {
        uv_tcp_getpeername(&connection->tcp, (struct sockaddr *)&from, &size);
        getnameinfo((struct sockaddr *)&from, (socklen_t)size, name, sizeof name, NULL, 0,
                    NI_NUMERICHOST);
        log_warning("closed a control connection from %s: %s", name, error.message);
    }
    connection_hang_up(connection);
}

static void consume(struct connection *connection, const uint8_t *bytes, size_t size)
{
    while (size > 0 && !connection->closing) {
        if (occupied(connection)) {
            connection->backlog = memcpy(NEW(uint8_t, size), bytes, size);
            connection->backlog_bytes = size;
            uv_read_stop((uv_stream_t *)&connection->tcp);
            return;
        }
        const enum session_event event = session_feed(connection->session, &bytes, &size);
        write_output(connection);
        if (event == SESSION_FAILED)
            turn_away(connection);
        else if (event == SESSION_READY)
            admit_client(connection);
        else if (event == SESSION_MESSAGE)
            begin_call(connection);
    }
}

static void on_allocate(uv_handle_t *handle, size_t suggested, uv_buf_t *buffer)
{
    (void)suggested;
    const struct connection *connection = handle->data;
    *buffer = uv_buf_init(connection->server->buffer, READ_BYTES);
}

static void on_read(uv_stream_t *stream, ssize_t size, const uv_buf_t *buffer)
{
    if (size < 0)
        connection_hang_up(stream->data);
    else
        consume(stream->data, (const uint8_t *)buffer->base, (size_t)size);
}

static void start_reading(struct connection *connection)
{
    uv_read_start((uv_stream_t *)&connection->tcp, on_allocate, on_read);
}

void connection_begin(struct connection *connection, int file)
{
    struct server *server = connection->server;
    session_ration(connection->session, room_bytes, server);
    uv_timer_start(&connection->timer, on_timeout, HANDSHAKE_MS, 0);
    start_reading(connection);
    /* libuv accepts a whole queue before it reads, and a greeting must count by then. */
    const ssize_t size = recv(file, server->buffer, READ_BYTES, MSG_DONTWAIT);
    if (size > 0)
        consume(connection, (const uint8_t *)server->buffer, (size_t)size);
}
