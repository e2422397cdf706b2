#include "local/hosts.h"

#include <string.h>

#include "config/config.h"

/* digingd tries its host name whole and then up to the first dot, so the first label serves
 * whether or not the host knows its domain. */
static const char *first_label(const struct endpoint *address, struct arena *arena)
{
    return arena_printf(arena, "%.*s", (int)strcspn(address->host, "."), address->host);
}

/* Leaves the name NULL unless one is given. */
static bool parse_host(struct host *host, char *word, struct arena *arena, struct error *error)
{
    if (strchr(word, '=') != NULL)
        host->name = strsep(&word, "=");
    if (!endpoint_parse(&host->address, word, CONFIG_DEFAULT_PORT, arena, error))
        return false;
    return !host->address.wildcard ||
           error_input(error,
                       "'%.80s' is no address that others can send to; give the host's own "
                       "name or address",
                       word);
}

static bool parse_list(struct hosts *hosts, const char *list, struct arena *arena,
                       struct error *error)
{
    char *rest = arena_string(arena, list);
    for (char *word; (word = strtok_r(rest, ", \t\r\n", &rest)) != NULL;) {
        if (hosts->count == HOSTS_MAX)
            return error_input(error,
                               "over the limit of %d hosts; write the configuration with a "
                               "script instead",
                               HOSTS_MAX);
        if (!parse_host(&hosts->all[hosts->count++], word, arena, error))
            return false;
    }
    return hosts->count > 0 || error_input(error, "no host is named; write them as a,b,c");
}

static bool find_shared(struct hosts *hosts, struct error *error)
{
    for (uint32_t i = 0; i < hosts->count; i++) {
        for (uint32_t j = 0; j < i; j++) {
            struct host *a = &hosts->all[i], *b = &hosts->all[j];
            char text[ENDPOINT_TEXT_BYTES];
            if (strcmp(a->address.host, b->address.host) != 0)
                continue;
            if (a->address.port == b->address.port)
                return error_input(error, "%s is there twice; give each node its own host or port",
                                   endpoint_format(&a->address, text));
            a->shared = b->shared = true;
        }
    }
    return true;
}

static void choose_name(struct host *host, uint32_t place, struct arena *arena)
{
    host->found_by_host_name = !host->shared && (host->name != NULL || !host->address.numeric);
    if (host->name != NULL)
        return;
    if (host->address.numeric)
        host->name = arena_printf(arena, "node%u", place);
    else if (host->shared)
        host->name =
            arena_printf(arena, "%s-%u", first_label(&host->address, arena), host->address.port);
    else
        host->name = first_label(&host->address, arena);
}

/* Hosts whose names differ only in the domain could each take the other's node. */
static bool check_name(const struct hosts *hosts, uint32_t i, struct error *error)
{
    const struct host *host = &hosts->all[i];
    for (uint32_t j = 0; j < i; j++)
        if (strcasecmp(hosts->names[j], host->name) == 0)
            return error_input(error,
                               "%s and %s would both be node %s; name them apart with "
                               "NAME=ADDRESS",
                               hosts->all[j].address.host, host->address.host, host->name);
    return config_check_name(host->name, error);
}

bool hosts_parse(struct hosts *hosts, const char *list, struct arena *arena, struct error *error)
{
    *hosts = (struct hosts){.all = ARENA_NEW(arena, struct host, HOSTS_MAX),
                            .names = ARENA_NEW(arena, const char *, HOSTS_MAX)};
    bool ok = parse_list(hosts, list, arena, error) && find_shared(hosts, error);
    for (uint32_t i = 0; ok && i < hosts->count; i++) {
        choose_name(&hosts->all[i], i, arena);
        hosts->names[i] = hosts->all[i].name;
        ok = check_name(hosts, i, error);
    }
    if (!ok)
        error_prefix(error, "--hosts");
    return ok;
}
