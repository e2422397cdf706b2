#include "net/channel.h"

#include <stdio.h>
#include <stdlib.h>

#include "wire/session.h"

enum {
    CONNECT_LIMIT_MS = 5000,
    KEEPALIVE_S = 10,
    RETRY_MS = 20,
};

/* One attempt at a connection. It lingers, with no channel, until libuv has closed it. */
struct connection {
    uv_tcp_t tcp;
    uv_connect_t connect;
    struct channel *channel;
    struct session *session; /* NULL until TCP has connected */
};

struct channel {
    struct channel_group *group;
    const struct config_node *node;
    struct connection *connection;
    uv_timer_t connect_timer;
    uint64_t round_trip_us;

    uv_getaddrinfo_t lookup;
    bool looking_up;
    struct addrinfo *addresses;
    const struct addrinfo *untried;

    const Dg__Request *request;
    struct answer *answer; /* NULL when idle */
    bool may_reconnect;    /* the request went down an old connection, which may be stale */
    bool reached;          /* some address accepted, so `cause` says more than a refusal would */
    bool refused;          /* some address had nothing listening */
    struct error cause;
};

static void look_up(struct channel *channel);
static void try_next_address(struct channel *channel);

static void on_closed(uv_handle_t *handle)
{
    struct connection *connection = handle->data;
    if (connection->session != NULL)
        session_free(connection->session);
    free(connection);
}

static void disconnect(struct channel *channel)
{
    uv_timer_stop(&channel->connect_timer);
    if (channel->connection == NULL)
        return;
    channel->connection->channel = NULL;
    uv_close((uv_handle_t *)&channel->connection->tcp, on_closed);
    channel->connection = NULL;
}

static void finish(struct channel *channel, struct answer answer)
{
    *channel->answer = answer;
    channel->answer = NULL;
    channel->group->unanswered--;
}

/* Ends the request with channel->cause. Replies come in order, so the connection goes too. */
static void fail(struct channel *channel)
{
    char address[ENDPOINT_TEXT_BYTES];
    endpoint_format(&channel->node->address, address);
    disconnect(channel);
    finish(channel, (struct answer){.trouble = arena_printf(channel->group->arena, "%s: %s",
                                                            address, channel->cause.message)});
}

static void on_written(uv_write_t *write, int status)
{
    (void)status; /* a broken connection is noticed by reading */
    free(write->data);
    free(write);
}

static void flush(struct connection *connection)
{
    size_t size;
    uint8_t *bytes = session_output(connection->session, &size);
    if (bytes == NULL)
        return;
    uv_write_t *write = NEW(uv_write_t, 1);
    write->data = bytes;
    const uv_buf_t buffer = {.base = (char *)bytes, .len = size};
    const int status = uv_write(write, (uv_stream_t *)&connection->tcp, &buffer, 1, on_written);
    if (status != 0)
        on_written(write, status);
}

static void send_request(struct channel *channel)
{
    if (session_send(channel->connection->session, channel->request, &channel->cause))
        flush(channel->connection);
    else
        fail(channel);
}

static void take_reply(struct channel *channel)
{
    if (channel->answer == NULL) { /* nothing was asked */
        disconnect(channel);
        return;
    }
    Dg__Reply *reply = session_message(channel->connection->session, &dg__reply__descriptor,
                                       channel->group->arena);
    if (reply != NULL) {
        finish(channel, (struct answer){.reply = reply});
        return;
    }
    error_set(&channel->cause, ERROR_FAILED,
              "its answer is malformed; run the same version of diging on every host");
    fail(channel);
}

static void handle_broken_session(struct channel *channel)
{
    const enum session_failure failure =
        session_failure(channel->connection->session, &channel->cause);
    disconnect(channel);
    if (channel->answer == NULL)
        return;
    if (failure != SESSION_CLOSED && failure != SESSION_BROKEN) {
        channel->reached = true;
        try_next_address(channel);
    } else if (channel->may_reconnect) {
        look_up(channel);
    } else {
        fail(channel);
    }
}

static void on_allocate(uv_handle_t *handle, size_t suggested, uv_buf_t *buffer)
{
    (void)suggested;
    const struct connection *connection = handle->data;
    struct channel_group *group = connection->channel->group;
    *buffer = uv_buf_init(group->buffer, sizeof group->buffer);
}

static void on_read(uv_stream_t *stream, ssize_t got, const uv_buf_t *buffer)
{
    struct connection *connection = stream->data;
    struct channel *channel = connection->channel;
    if (got < 0) {
        session_closed(connection->session);
        handle_broken_session(channel);
        return;
    }
    const uint8_t *bytes = (const uint8_t *)buffer->base;
    size_t size = (size_t)got;
    while (channel->connection == connection) {
        const enum session_event event = session_feed(connection->session, &bytes, &size);
        flush(connection);
        if (event == SESSION_HUNGRY)
            return;
        if (event == SESSION_READY)
            send_request(channel);
        else if (event == SESSION_MESSAGE)
            take_reply(channel);
        else
            handle_broken_session(channel);
    }
}

static void note_connect_failure(struct channel *channel, int status)
{
    if (channel->reached)
        return;
    channel->refused |= status == UV_ECONNREFUSED;
    if (status == UV_ECONNREFUSED)
        error_set(&channel->cause, ERROR_FAILED,
                  "nothing is listening there; start digingd on that host, or correct the address");
    else if (status == UV_ETIMEDOUT)
        error_set(&channel->cause, ERROR_FAILED,
                  "no answer; check that the host is up and that its firewall lets TCP port %u in",
                  channel->node->address.port);
    else
        error_set(&channel->cause, ERROR_FAILED,
                  "cannot connect (%s); check the address and the network", uv_strerror(status));
}

/* The kernel timed the TCP handshake, so the figure is free of this process's own delays. */
static uint64_t measure_round_trip_us(const uv_tcp_t *tcp)
{
    struct tcp_info info;
    socklen_t size = sizeof info;
    uv_os_fd_t file;
    if (uv_fileno((const uv_handle_t *)tcp, &file) != 0 ||
        getsockopt(file, IPPROTO_TCP, TCP_INFO, &info, &size) != 0)
        return 0;
    return info.tcpi_rtt;
}

static void on_connect(uv_connect_t *connect, int status)
{
    struct connection *connection = connect->handle->data;
    struct channel *channel = connection->channel;
    if (channel == NULL)
        return;
    if (status == 0)
        status = uv_read_start(connect->handle, on_allocate, on_read);
    if (status != 0) {
        note_connect_failure(channel, status);
        try_next_address(channel);
        return;
    }
    uv_timer_stop(&channel->connect_timer);
    uv_tcp_nodelay(&connection->tcp, 1);
    uv_tcp_keepalive(&connection->tcp, 1, KEEPALIVE_S);
    channel->round_trip_us = measure_round_trip_us(&connection->tcp);
    connection->session = session_client(&channel->group->keyring, channel->node->name);
    flush(connection);
}

static void on_connect_timeout(uv_timer_t *timer)
{
    note_connect_failure(timer->data, UV_ETIMEDOUT);
    try_next_address(timer->data);
}

/* An address that swallows packets must leave time for the ones after it. */
static uint64_t connect_limit_ms(const struct channel *channel)
{
    const uint64_t now_ms = uv_now(&channel->group->loop);
    const uint64_t left_ms = MAX(channel->group->deadline_ms, now_ms) - now_ms;
    return MIN(channel->untried != NULL ? left_ms / 2 : left_ms, CONNECT_LIMIT_MS) + 1;
}

static void on_retry(uv_timer_t *timer)
{
    look_up(timer->data);
}

static void retry_or_fail(struct channel *channel)
{
    struct channel_group *group = channel->group;
    if (channel->refused && !channel->reached &&
        uv_now(&group->loop) + RETRY_MS < MIN(group->starting_ms, group->deadline_ms)) {
        disconnect(channel);
        uv_timer_start(&channel->connect_timer, on_retry, RETRY_MS, 0);
    } else {
        fail(channel);
    }
}

static void try_next_address(struct channel *channel)
{
    while (channel->untried != NULL) {
        const struct sockaddr *address = channel->untried->ai_addr;
        channel->untried = channel->untried->ai_next;
        disconnect(channel);
        struct connection *connection = channel->connection = NEW(struct connection, 1);
        connection->channel = channel;
        uv_tcp_init(&channel->group->loop, &connection->tcp);
        connection->tcp.data = connection;
        const int status =
            uv_tcp_connect(&connection->connect, &connection->tcp, address, on_connect);
        if (status == 0) {
            uv_timer_start(&channel->connect_timer, on_connect_timeout, connect_limit_ms(channel),
                           0);
            return;
        }
        note_connect_failure(channel, status);
    }
    retry_or_fail(channel);
}

static void on_looked_up(uv_getaddrinfo_t *lookup, int status, struct addrinfo *addresses)
{
    struct channel *channel = lookup->data;
    channel->looking_up = false;
    uv_freeaddrinfo(channel->addresses);
    channel->untried = channel->addresses = addresses;
    if (channel->answer == NULL)
        return;
    if (status != 0)
        error_set(&channel->cause, ERROR_FAILED,
                  "the name does not resolve (%s); check its spelling and this host's DNS",
                  uv_strerror(status));
    try_next_address(channel);
}

/* Every new connection starts here, so a host that moves to another address is found again. */
static void look_up(struct channel *channel)
{
    channel->may_reconnect = channel->reached = channel->refused = false;
    if (channel->looking_up) /* left over from a call that timed out; it serves this one */
        return;
    const struct endpoint *address = &channel->node->address;
    const struct addrinfo hints = {
        .ai_socktype = SOCK_STREAM,
        .ai_flags = AI_NUMERICSERV | (address->numeric ? AI_NUMERICHOST : 0),
    };
    char port[8];
    snprintf(port, sizeof port, "%u", address->port);
    channel->looking_up = true;
    /* With no callback, libuv answers at once and starts no threads. */
    const int status =
        uv_getaddrinfo(&channel->group->loop, &channel->lookup,
                       address->numeric ? NULL : on_looked_up, address->host, port, &hints);
    if (address->numeric || status != 0)
        on_looked_up(&channel->lookup, status, status == 0 ? channel->lookup.addrinfo : NULL);
}

void channel_ask(struct channel *channel, const Dg__Request *request, struct answer *answer)
{
    channel->request = request;
    channel->answer = answer;
    channel->group->unanswered++;
    channel->may_reconnect = true;
    if (channel->connection != NULL)
        send_request(channel);
    else
        look_up(channel);
}

void channel_give_up(struct channel *channel, uint64_t waited_ms)
{
    if (channel->answer == NULL)
        return;
    if (channel->connection == NULL && channel->refused)
        note_connect_failure(channel, UV_ECONNREFUSED);
    else if (channel->connection == NULL)
        error_set(&channel->cause, ERROR_FAILED,
                  "the name does not resolve in time; check its spelling and this host's DNS");
    else if (channel->connection->session == NULL)
        note_connect_failure(channel, UV_ETIMEDOUT);
    else
        error_set(
            &channel->cause, ERROR_FAILED,
            "connected, but no answer came in %.3g s; digingd may be frozen or overloaded, %s",
            (double)waited_ms / 1e3,
            session_ready(channel->connection->session) ? "or the network has failed"
                                                        : "or another program has its port");
    fail(channel);
}

uint64_t channel_round_trip_us(const struct channel *channel)
{
    return channel->round_trip_us;
}

struct channel *channel_create(struct channel_group *group, const struct config_node *node)
{
    struct channel *channel = NEW(struct channel, 1);
    channel->group = group;
    channel->node = node;
    uv_timer_init(&group->loop, &channel->connect_timer);
    channel->connect_timer.data = channel->lookup.data = channel;
    return channel;
}

void channel_close(struct channel *channel)
{
    disconnect(channel);
    if (channel->looking_up)
        uv_cancel((uv_req_t *)&channel->lookup);
    uv_close((uv_handle_t *)&channel->connect_timer, NULL);
}

void channel_free(struct channel *channel)
{
    uv_freeaddrinfo(channel->addresses);
    free(channel);
}
