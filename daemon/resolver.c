#include "resolver.h"

#include <netdb.h>
#include <string.h>

#include "clock.h"
#include "log.h"

enum {
    PAUSE_US = 500000 /* between look-ups of one name */
};

void resolver_open(struct resolver *resolver, uv_loop_t *loop)
{
    for (size_t i = 0; i < RESOLVER_THREADS; i++)
        resolver->workers[i] = worker_create(loop);
}

bool resolver_idle(const struct resolver *resolver)
{
    for (size_t i = 0; i < RESOLVER_THREADS; i++)
        if (!worker_idle(resolver->workers[i]))
            return false;
    return true;
}

void resolver_close(struct resolver *resolver)
{
    for (size_t i = 0; i < RESOLVER_THREADS; i++)
        worker_free(resolver->workers[i]);
}

/* A name may have addresses of both families, while its daemon listens on one. */
static int listening_family(const struct endpoint *listen)
{
    if (*listen->host == '\0')
        return AF_UNSPEC;
    if (strchr(listen->host, ':') == NULL)
        return AF_INET;
    return listen->wildcard ? AF_UNSPEC : AF_INET6;
}

static void look_up(void *context)
{
    struct destination *destination = context;
    const struct config_node *node = destination->node;
    destination->found_trouble =
        address_look_up(&destination->found, &node->address, listening_family(&node->listen));
}

static void looked_up(void *context)
{
    struct destination *destination = context;
    const struct config_node *node = destination->node;
    destination->looking = false;
    destination->next_us = clock_now_us() + PAUSE_US;
    if (destination->found_trouble != NULL && destination->trouble == NULL)
        log_warning("peer %s: cannot resolve %s (%s); trying again", node->name, node->address.host,
                    destination->found_trouble);
    destination->trouble = destination->found_trouble;
    const union address *found = &destination->found;
    if (destination->trouble != NULL ||
        memcmp(&found->any, &destination->address.any, address_size(found)) == 0)
        return;
    destination->address = *found;
    if (node->address.numeric)
        return;
    char text[NI_MAXHOST] = "";
    getnameinfo(&found->any, address_size(found), text, sizeof text, NULL, 0, NI_NUMERICHOST);
    log_info("peer %s: %s is %s", node->name, node->address.host, text);
    destination->moved(destination->context);
}

static struct worker *choose_worker(struct resolver *resolver)
{
    for (size_t i = 0; i < RESOLVER_THREADS; i++)
        if (worker_idle(resolver->workers[i]))
            return resolver->workers[i];
    return resolver->workers[resolver->next++ % RESOLVER_THREADS];
}

void resolver_refresh(struct resolver *resolver, struct destination *destination)
{
    if (destination->looking || clock_now_us() < destination->next_us)
        return;
    if (!destination->node->address.numeric) {
        destination->looking = true;
        destination->job = (struct job){.work = look_up, .done = looked_up, .context = destination};
        worker_submit(choose_worker(resolver), &destination->job);
    } else if (destination->address.any.sa_family == AF_UNSPEC) {
        look_up(destination);
        looked_up(destination);
    }
}
