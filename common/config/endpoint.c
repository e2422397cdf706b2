#include "config/endpoint.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <net/if.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"

enum {
    MAX_HOST_BYTES = 253
};

static bool all_digits(const char *text)
{
    return *text != '\0' && text[strspn(text, "0123456789")] == '\0';
}

/* Lowers the letters too. A last label of digits would make it a mistyped address. */
static bool normalise_host_name(char *host)
{
    for (char *at = host; *at != '\0'; at++) {
        if (!isalnum((unsigned char)*at) && strchr("-_.", *at) == NULL)
            return false;
        *at = (char)tolower((unsigned char)*at);
    }
    const char *dot = strrchr(host, '.');
    return !all_digits(dot != NULL ? dot + 1 : host) && *host != '.' && !strstr(host, "..") &&
           strlen(host) <= MAX_HOST_BYTES;
}

/* Rewrites the address in its shortest form, so that equal ones compare equal. */
static bool parse_ipv6(struct endpoint *endpoint, char *host, struct arena *arena)
{
    const char *address = strsep(&host, "%");
    const char *zone = host;
    struct in6_addr bits;
    if (inet_pton(AF_INET6, address, &bits) != 1 ||
        (zone != NULL && (*zone == '\0' || strlen(zone) >= IF_NAMESIZE)))
        return false;
    char text[INET6_ADDRSTRLEN];
    inet_ntop(AF_INET6, &bits, text, sizeof text);
    endpoint->host = arena_printf(arena, "%s%s%s", text, zone ? "%" : "", zone ? zone : "");
    endpoint->numeric = true;
    endpoint->wildcard = IN6_IS_ADDR_UNSPECIFIED(&bits);
    return true;
}

static bool parse_host(struct endpoint *endpoint, char *host, struct arena *arena)
{
    struct in_addr bits;
    if (strchr(host, ':') != NULL)
        return parse_ipv6(endpoint, host, arena);
    endpoint->host = host;
    if (*host == '\0' || strcmp(host, "*") == 0) {
        endpoint->host = "";
        endpoint->wildcard = true;
        return true;
    }
    if (inet_pton(AF_INET, host, &bits) != 1)
        return normalise_host_name(host);
    endpoint->numeric = true;
    endpoint->wildcard = bits.s_addr == INADDR_ANY;
    return true;
}

/* Cuts `text` in two. `port` stays NULL if there is none. */
static bool split(char *text, char **host, char **port)
{
    *host = text;
    if (all_digits(text)) {
        *port = text;
        *host = text + strlen(text);
    } else if (*text == '[') {
        char *close = strchr(text, ']');
        if (close == NULL || (close[1] != '\0' && close[1] != ':'))
            return false;
        *close = '\0';
        *host = text + 1;
        *port = close[1] == ':' ? close + 2 : NULL;
    } else if (strchr(text, ':') == strrchr(text, ':')) {
        strsep(&text, ":");
        *port = text;
    }
    return true;
}

bool endpoint_parse(struct endpoint *endpoint, const char *text, uint16_t default_port,
                    struct arena *arena, struct error *error)
{
    char *host;
    char *port = NULL;
    *endpoint = (struct endpoint){0};
    if (strchr(text, '/') != NULL || !split(arena_string(arena, text), &host, &port) ||
        !parse_host(endpoint, host, arena))
        return error_input(error,
                           "'%.80s' is not an address; write a host name, 192.0.2.1 or "
                           "[2001:db8::1], with an optional :PORT",
                           text);
    uint64_t number = default_port;
    if (port != NULL && (!text_to_unsigned(port, &number) || number < 1 || number > UINT16_MAX))
        return error_input(error, "'%.40s' is not a port; use a number from 1 to 65535", port);
    endpoint->port = (uint16_t)number;
    return true;
}

const char *endpoint_format(const struct endpoint *endpoint, char buffer[ENDPOINT_TEXT_BYTES])
{
    const char *host = *endpoint->host != '\0' ? endpoint->host : "*";
    snprintf(buffer, ENDPOINT_TEXT_BYTES, strchr(host, ':') != NULL ? "[%s]:%u" : "%s:%u", host,
             endpoint->port);
    return buffer;
}
