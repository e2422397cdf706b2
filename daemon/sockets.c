#include "sockets.h"

#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <string.h>
#include <unistd.h>

enum {
    BIND_TRIES = 25, /* a daemon that was killed just now holds its port a moment longer */
    BIND_PAUSE_US = 10000,
};

const char *address_look_up(union address *address, const struct endpoint *endpoint, int family)
{
    const struct addrinfo hints = {.ai_socktype = SOCK_DGRAM,
                                   .ai_flags = endpoint->numeric ? AI_NUMERICHOST : 0};
    struct addrinfo *found;
    const int status = getaddrinfo(endpoint->host, NULL, &hints, &found);
    if (status != 0)
        return gai_strerror(status);
    const struct addrinfo *chosen = found;
    for (const struct addrinfo *at = found->ai_next; at != NULL; at = at->ai_next)
        if (at->ai_family == family && chosen->ai_family != family)
            chosen = at;
    memset(address, 0, sizeof *address);
    memcpy(address, chosen->ai_addr, chosen->ai_addrlen);
    *(chosen->ai_family == AF_INET6 ? &address->v6.sin6_port : &address->v4.sin_port) =
        htons(endpoint->port);
    freeaddrinfo(found);
    return NULL;
}

/* Gives -1 and leaves errno on failure. */
static int open_bound(const union address *address, int type)
{
    const int on = 1;
    const int off = 0;
    const int file = socket(address->any.sa_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (file < 0)
        return -1;
    if (type == SOCK_STREAM)
        setsockopt(file, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
    if (address->any.sa_family == AF_INET6)
        setsockopt(file, IPPROTO_IPV6, IPV6_V6ONLY, &off, sizeof off);
    for (int tries = 1; tries <= BIND_TRIES; tries++) {
        if (bind(file, &address->any, address_size(address)) == 0 &&
            (type != SOCK_STREAM || listen(file, SOMAXCONN) == 0))
            return file;
        if (errno != EADDRINUSE)
            break;
        usleep(BIND_PAUSE_US);
    }
    const int cause = errno;
    close(file);
    errno = cause;
    return -1;
}

static bool open_both(struct sockets *sockets, const union address *address)
{
    sockets->udp = open_bound(address, SOCK_DGRAM);
    sockets->tcp = sockets->udp >= 0 ? open_bound(address, SOCK_STREAM) : -1;
    if (sockets->udp >= 0 && sockets->tcp < 0)
        close(sockets->udp);
    return sockets->tcp >= 0;
}

static bool open_everywhere(struct sockets *sockets, uint16_t port)
{
    const union address both = {.v6 = {.sin6_family = AF_INET6, .sin6_port = htons(port)}};
    const union address v4 = {.v4 = {.sin_family = AF_INET, .sin_port = htons(port)}};
    return open_both(sockets, &both) || (errno != EADDRINUSE && open_both(sockets, &v4));
}

bool sockets_bind(struct sockets *sockets, const struct config_node *node, struct error *error)
{
    const struct endpoint *listen = &node->listen;
    char text[ENDPOINT_TEXT_BYTES];
    endpoint_format(listen, text);
    union address address = {0};
    const bool everywhere = *listen->host == '\0';
    const char *trouble = everywhere ? NULL : address_look_up(&address, listen, AF_INET);
    if (trouble != NULL)
        return error_failed(error,
                            "cannot listen on %s (%s); set `listen` to an address of this host",
                            text, trouble);
    if (everywhere ? open_everywhere(sockets, listen->port) : open_both(sockets, &address))
        return true;
    const char *remedy = "check --node; behind a NAT, set `listen` to an address of this host";
    if (errno == EADDRINUSE)
        remedy = "stop the program that has that port, or give this node another";
    else if (errno == EACCES)
        remedy = "use a port above 1023";
    return error_failed(error, "node %s cannot listen on %s (%s); %s", node->name, text,
                        strerror(errno), remedy);
}

const char *sockets_listen(int *tcp, const struct endpoint *endpoint)
{
    const uint16_t port = htons(endpoint->port);
    union address address = {.v6 = {.sin6_family = AF_INET6, .sin6_port = port}};
    const bool everywhere = *endpoint->host == '\0';
    const char *trouble = everywhere ? NULL : address_look_up(&address, endpoint, AF_INET);
    if (trouble != NULL)
        return trouble;
    *tcp = open_bound(&address, SOCK_STREAM);
    if (*tcp < 0 && everywhere && errno != EADDRINUSE)
        *tcp = open_bound(&(union address){.v4 = {.sin_family = AF_INET, .sin_port = port}},
                          SOCK_STREAM);
    return *tcp >= 0 ? NULL : strerror(errno);
}

static bool adopt(int file, int wanted_type)
{
    int type;
    socklen_t size = sizeof type;
    return getsockopt(file, SOL_SOCKET, SO_TYPE, &type, &size) == 0 && type == wanted_type &&
           fcntl(file, F_SETFL, O_NONBLOCK) == 0 && fcntl(file, F_SETFD, FD_CLOEXEC) == 0;
}

bool sockets_inherit(struct sockets *sockets, struct error *error)
{
    *sockets = (struct sockets){.udp = 3, .tcp = 4};
    return (adopt(sockets->udp, SOCK_DGRAM) && adopt(sockets->tcp, SOCK_STREAM)) ||
           error_input(error, "--inherit-sockets needs a bound UDP socket as descriptor 3 and a "
                              "listening TCP socket as 4; leave it out to have them made");
}
