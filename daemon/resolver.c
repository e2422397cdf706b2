#include "resolver.h"

#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "clock.h"
#include "log.h"

enum {
    PAUSE_US = 500000 /* between look-ups of one name */
};

struct look_up {
    struct job job;
    struct destination *destination; /* NULL once nobody wants the answer */
    struct target target;
    union address found;
    const char *trouble;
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

void destination_detach(struct destination *destination)
{
    if (destination->look_up != NULL)
        destination->look_up->destination = NULL;
    destination->look_up = NULL;
}

void destination_aim(struct destination *destination, const struct config_node *node)
{
    struct target *target = &destination->target;
    const int family = listening_family(&node->listen);
    snprintf(destination->name, sizeof destination->name, "%s", node->name);
    if (strcmp(target->host, node->address.host) == 0 && target->port == node->address.port &&
        target->family == family)
        return;
    *target = (struct target){
        .port = node->address.port, .numeric = node->address.numeric, .family = family};
    snprintf(target->host, sizeof target->host, "%s", node->address.host);
    destination_detach(destination);
    destination->stale = true;
    destination->next_us = 0;
}

static void look_up(void *context)
{
    struct look_up *task = context;
    const struct target *target = &task->target;
    const struct endpoint endpoint = {
        .host = target->host, .port = target->port, .numeric = target->numeric};
    task->trouble = address_look_up(&task->found, &endpoint, target->family);
}

static void take_answer(struct destination *destination, const struct look_up *task)
{
    const char *host = destination->target.host;
    destination->look_up = NULL;
    destination->next_us = clock_now_us() + PAUSE_US;
    if (task->trouble != NULL && destination->trouble == NULL)
        log_warning("peer %s: cannot resolve %s (%s); trying again", destination->name, host,
                    task->trouble);
    destination->trouble = task->trouble;
    if (task->trouble != NULL)
        return;
    destination->stale = false;
    const union address *found = &task->found;
    if (memcmp(&found->any, &destination->address.any, address_size(found)) == 0)
        return;
    destination->address = *found;
    if (destination->target.numeric)
        return;
    char text[NI_MAXHOST] = "";
    getnameinfo(&found->any, address_size(found), text, sizeof text, NULL, 0, NI_NUMERICHOST);
    log_info("peer %s: %s is %s", destination->name, host, text);
    destination->moved(destination->context);
}

static void looked_up(void *context)
{
    struct look_up *task = context;
    if (task->destination != NULL)
        take_answer(task->destination, task);
    free(task);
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
    if (destination->look_up != NULL || clock_now_us() < destination->next_us ||
        (destination->target.numeric && !destination->stale))
        return;
    struct look_up *task = destination->look_up = NEW(struct look_up, 1);
    *task = (struct look_up){.job = {.work = look_up, .done = looked_up, .context = task},
                             .destination = destination,
                             .target = destination->target};
    if (task->target.numeric) {
        look_up(task);
        looked_up(task);
    } else {
        worker_submit(choose_worker(resolver), &task->job);
    }
}
