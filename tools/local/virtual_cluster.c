#include "local/virtual_cluster.h"

#include <stdlib.h>

#include "base/memory.h"
#include "flow/interrupt.h"

enum {
    EVENTS_PER_POLL = 500000, /* counted, not timed, so that a slow machine gives the same output */
};

struct virtual_cluster {
    struct cluster cluster;
    struct sim *sim;
    struct cluster *inner;
    uint64_t events;
    Dg__Request **one_request; /* all NULL between calls */
};

static void count_event(void *context)
{
    ((struct virtual_cluster *)context)->events++;
}

/* Lets the wait of agent `asked`'s poll pass in growing slices. A fifth of a virtual second can be
 * minutes of work for a large cluster, during which neither progress nor Ctrl-C would be seen. */
static void wait_in_slices(struct virtual_cluster *virtual, uint32_t asked,
                           const Dg__Request *request, struct answer *answers)
{
    Dg__Poll poll = *request->poll;
    Dg__Request slice = *request;
    slice.poll = &poll;
    poll.with_x = false;
    poll.wait_ms = 1;
    virtual->one_request[asked] = &slice;
    virtual->events = 0;
    for (uint32_t left_ms = request->poll->wait_ms; left_ms > 0;) {
        const uint64_t end_us = sim_now_us(virtual->sim) + 1000ULL * poll.wait_ms;
        struct arena arena = {0};
        virtual->inner->call(virtual->inner, virtual->one_request, answers, 0, &arena);
        arena_free(&arena);
        if (sim_now_us(virtual->sim) < end_us || virtual->events >= EVENTS_PER_POLL ||
            interrupt_seen())
            break;
        left_ms -= poll.wait_ms;
        poll.wait_ms = MIN(2 * poll.wait_ms, left_ms);
    }
    virtual->one_request[asked] = NULL;
}

static void call(struct cluster *cluster, Dg__Request *const *requests, struct answer *answers,
                 uint64_t timeout_ms, struct arena *arena)
{
    struct virtual_cluster *virtual = (struct virtual_cluster *)cluster;
    Dg__Request **at_once = arena_copy(arena, requests, cluster->count, sizeof(Dg__Request *));
    bool waited = false;
    for (uint32_t i = 0; i < cluster->count; i++) {
        if (requests[i] == NULL || requests[i]->kind_case != DG__REQUEST__KIND_POLL)
            continue;
        if (!waited)
            wait_in_slices(virtual, i, requests[i], answers);
        waited = true;
        at_once[i] = arena_copy(arena, requests[i], 1, sizeof(Dg__Request));
        at_once[i]->poll = arena_copy(arena, requests[i]->poll, 1, sizeof(Dg__Poll));
        at_once[i]->poll->wait_ms = 0;
    }
    virtual->inner->call(virtual->inner, at_once, answers, timeout_ms, arena);
}

static uint64_t now_ms(struct cluster *cluster)
{
    struct cluster *inner = ((struct virtual_cluster *)cluster)->inner;
    return inner->now_ms(inner);
}

static void pause_ms(struct cluster *cluster, uint64_t ms)
{
    struct cluster *inner = ((struct virtual_cluster *)cluster)->inner;
    inner->pause(inner, ms);
}

static bool load_tables(const struct shape *shape, struct table **tables, struct error *error)
{
    struct table *whole =
        shape->shared_file ? table_load(shape->files[0], &shape->read, error) : NULL;
    bool ok = whole != NULL || !shape->shared_file;
    for (uint32_t i = 0; ok && i < shape->count; i++) {
        tables[i] = whole != NULL ? table_block(whole, i, shape->count, error)
                                  : table_load(shape->files[i], &shape->read, error);
        ok = tables[i] != NULL &&
             (!interrupt_seen() || error_failed(error, "interrupted before the run began"));
    }
    table_release(whole);
    return ok;
}

static bool open_plugins(const struct shape *shape, struct table **tables, struct plugins *plugins,
                         struct error *error)
{
    struct plugin_source source = shape->plugin;
    for (uint32_t i = 0; i < shape->count; i++) {
        tables[i] = table_empty();
        source.data = shape->files[i];
        plugins[i].items[0] = plugin_open(&source, shape->names[i], error);
        if (plugins[i].items[0] == NULL) {
            error_prefix(error, "%s", shape->names[i]);
            return false;
        }
        plugins[i].count = 1;
    }
    return true;
}

static struct virtual_cluster *create(const struct sim_setup *setup)
{
    struct virtual_cluster *virtual = NEW(struct virtual_cluster, 1);
    virtual->sim = sim_create(setup);
    virtual->inner = sim_cluster(virtual->sim);
    virtual->one_request = NEW(Dg__Request *, virtual->inner->count);
    virtual->cluster = *virtual->inner;
    virtual->cluster.call = call;
    virtual->cluster.now_ms = now_ms;
    virtual->cluster.pause = pause_ms;
    sim_set_tap(virtual->sim, (struct sim_tap){.stepped = count_event, .context = virtual});
    return virtual;
}

struct virtual_cluster *virtual_cluster_start(const struct shape *shape, struct sim_weather weather,
                                              uint64_t seed, struct error *error)
{
    struct table **tables = NEW(struct table *, shape->count);
    struct plugins *plugins = NEW(struct plugins, shape->count);
    struct test_data test = test_data_load(shape->test_data, &shape->read);
    const struct sim_setup setup = {.graph = shape->graph,
                                    .names = shape->names,
                                    .tables = tables,
                                    .test = &test,
                                    .plugins = plugins,
                                    .seed = seed,
                                    .weather = weather};
    const bool ok = shape->plugin.name != NULL ? open_plugins(shape, tables, plugins, error)
                                               : load_tables(shape, tables, error);
    struct virtual_cluster *virtual = ok ? create(&setup) : NULL;
    for (uint32_t i = 0; i < shape->count; i++) {
        table_release(tables[i]);
        plugins_release(&plugins[i]);
    }
    free(plugins);
    test_data_release(&test);
    free(tables);
    return virtual;
}

struct cluster *virtual_cluster_agents(struct virtual_cluster *virtual)
{
    return &virtual->cluster;
}

void virtual_cluster_stop(struct virtual_cluster *virtual)
{
    if (virtual == NULL)
        return;
    sim_free(virtual->sim);
    free(virtual->one_request);
    free(virtual);
}
