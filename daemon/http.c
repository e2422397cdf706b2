#include "http.h"

#include <dlfcn.h>
#include <microhttpd.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

#define LIBRARY_NAME "libmicrohttpd.so.12"

enum {
    MAX_CONNECTIONS = 32,
    MAX_CONNECTIONS_EACH = 8, /* from one address */
    MAX_REQUEST_BYTES = 16384,
    IDLE_S = 5,
};

static struct {
    __typeof__(MHD_start_daemon) *start_daemon;
    __typeof__(MHD_stop_daemon) *stop_daemon;
    __typeof__(MHD_get_daemon_info) *get_daemon_info;
    __typeof__(MHD_get_timeout) *get_timeout;
    __typeof__(MHD_run) *run;
    __typeof__(MHD_create_response_from_buffer) *create_response_from_buffer;
    __typeof__(MHD_add_response_header) *add_response_header;
    __typeof__(MHD_queue_response) *queue_response;
    __typeof__(MHD_destroy_response) *destroy_response;
} mhd;

struct http {
    struct MHD_Daemon *server;
    struct http_page page;
    uv_poll_t poll; /* on the library's own epoll descriptor */
    uv_timer_t timer;
};

static bool find_function(void *library, const char *name, void *function)
{
    void *found = dlsym(library, name);
    memcpy(function, &found, sizeof found);
    return found != NULL;
}

#define FIND(name) find_function(library, "MHD_" #name, &mhd.name)

bool http_load(struct error *error)
{
    void *library = dlopen(LIBRARY_NAME, RTLD_NOW | RTLD_LOCAL);
    if (library != NULL && FIND(start_daemon) && FIND(stop_daemon) && FIND(get_daemon_info) &&
        FIND(get_timeout) && FIND(run) && FIND(create_response_from_buffer) &&
        FIND(add_response_header) && FIND(queue_response) && FIND(destroy_response))
        return true;
    return error_failed(error, "`metrics` needs libmicrohttpd (%s); install libmicrohttpd12",
                        dlerror());
}

/* One request a connection, so that a scraper holds no place between its visits. */
static enum MHD_Result respond(struct MHD_Connection *connection, unsigned code, const char *type,
                               const char *text)
{
    struct MHD_Response *response =
        mhd.create_response_from_buffer(strlen(text), (void *)text, MHD_RESPMEM_MUST_COPY);
    if (response == NULL)
        return MHD_NO;
    mhd.add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, type);
    mhd.add_response_header(response, MHD_HTTP_HEADER_CONNECTION, "close");
    mhd.add_response_header(response, MHD_HTTP_HEADER_ALLOW, "GET, HEAD");
    const enum MHD_Result result = mhd.queue_response(connection, code, response);
    mhd.destroy_response(response);
    return result;
}

static enum MHD_Result send_page(const struct http_page *page, struct MHD_Connection *connection)
{
    char *text = NULL;
    size_t size;
    FILE *stream = open_memstream(&text, &size);
    if (stream == NULL)
        return MHD_NO;
    page->write(page->context, stream);
    const enum MHD_Result result = fclose(stream) == 0 && text != NULL
                                       ? respond(connection, MHD_HTTP_OK, page->content_type, text)
                                       : MHD_NO;
    free(text);
    return result;
}

static enum MHD_Result on_request(void *context, struct MHD_Connection *connection, const char *url,
                                  const char *method, const char *version, const char *upload,
                                  size_t *upload_size, /* NOLINT(readability-non-const-parameter) */
                                  void **state)
{
    (void)version, (void)upload, (void)upload_size, (void)state;
    const struct http_page *page = &((const struct http *)context)->page;
    if (strcmp(method, MHD_HTTP_METHOD_GET) != 0 && strcmp(method, MHD_HTTP_METHOD_HEAD) != 0)
        return respond(connection, MHD_HTTP_METHOD_NOT_ALLOWED, "text/plain", "Use GET.\n");
    if (strcmp(url, page->path) == 0)
        return send_page(page, connection);
    char hint[128];
    snprintf(hint, sizeof hint, "The only page is %s\n", page->path);
    return respond(connection, MHD_HTTP_NOT_FOUND, "text/plain", hint);
}

static void on_timer(uv_timer_t *timer);

static unsigned count_connections(const struct http *http)
{
    return mhd.get_daemon_info(http->server, MHD_DAEMON_INFO_CURRENT_CONNECTIONS)->num_connections;
}

static void serve(struct http *http)
{
    /* At its limit the library stops listening, and begins again only in the pass after the one
     * that frees a place. No event would bring that pass about. */
    const bool was_full = count_connections(http) >= MAX_CONNECTIONS;
    mhd.run(http->server);
    MHD_UNSIGNED_LONG_LONG wait_ms = 0;
    if ((was_full && count_connections(http) < MAX_CONNECTIONS) ||
        mhd.get_timeout(http->server, &wait_ms) == MHD_YES)
        uv_timer_start(&http->timer, on_timer, MAX(wait_ms, 1), 0); /* 0 could starve the loop */
    else
        uv_timer_stop(&http->timer);
}

static void on_timer(uv_timer_t *timer)
{
    serve(timer->data);
}

static void on_ready(uv_poll_t *poll, int status, int events)
{
    (void)status, (void)events;
    serve(poll->data);
}

struct http *http_create(uv_loop_t *loop, int socket, struct http_page page, struct error *error)
{
    struct http *http = NEW(struct http, 1);
    http->page = page;
    /* clang-format off */
    http->server = mhd.start_daemon(MHD_USE_EPOLL, 0, NULL, NULL, on_request, http,
        MHD_OPTION_LISTEN_SOCKET, socket,
        MHD_OPTION_CONNECTION_LIMIT, (unsigned)MAX_CONNECTIONS,
        MHD_OPTION_PER_IP_CONNECTION_LIMIT, (unsigned)MAX_CONNECTIONS_EACH,
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)MAX_REQUEST_BYTES,
        MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)IDLE_S,
        MHD_OPTION_END);
    /* clang-format on */
    const union MHD_DaemonInfo *info =
        http->server != NULL ? mhd.get_daemon_info(http->server, MHD_DAEMON_INFO_EPOLL_FD) : NULL;
    if (info == NULL || uv_poll_init(loop, &http->poll, info->epoll_fd) != 0) {
        error_set(error, ERROR_FAILED, "cannot serve metrics; raise the limit on open files");
        http_free(http);
        return NULL;
    }
    uv_timer_init(loop, &http->timer);
    http->poll.data = http->timer.data = http;
    uv_poll_start(&http->poll, UV_READABLE, on_ready);
    return http;
}

void http_free(struct http *http)
{
    if (http != NULL && http->server != NULL)
        mhd.stop_daemon(http->server);
    free(http);
}
