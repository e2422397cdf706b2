#include "reload.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "daemon.h"
#include "log.h"
#include "requests.h"

enum {
    TICK_MS = 500,
    /* A coordinator that began under a key since removed gets this long after its run. */
    FAREWELL_TICKS = 10,
};

/* Has its own copy of all that it needs, since the setup in force may change meanwhile. */
struct reading {
    struct job job;
    struct daemon *daemon;
    struct options options;
    char name[CONFIG_MAX_NAME + 1], listen[ENDPOINT_TEXT_BYTES], metrics[ENDPOINT_TEXT_BYTES];
    uint32_t datagram_bytes;
    struct table *table;
    uint64_t data_stamp;

    bool ok;
    struct setup setup;
    struct error error;
};

/* The sockets and their buffers are made once, perhaps by whoever started us. */
static bool fits_process(struct reading *reading)
{
    const struct config *config = reading->setup.config;
    const struct config_node *node = reading->setup.node;
    char listen[ENDPOINT_TEXT_BYTES];
    if (strcmp(endpoint_format(&node->listen, listen), reading->listen) != 0)
        return error_input(&reading->error,
                           "%s:%u: a reload cannot move the daemon from %s to %s; restart it",
                           config->path, node->line, reading->listen, listen);
    if (strcmp(endpoint_format(&node->metrics, listen), reading->metrics) != 0)
        return error_input(&reading->error,
                           "%s: a reload cannot change metrics; restart the daemon", config->path);
    if (strcmp(node->name, reading->name) != 0)
        return error_input(&reading->error, "%s:%u: a reload cannot rename node %s; restart it",
                           config->path, node->line, reading->name);
    return config->datagram_bytes == reading->datagram_bytes ||
           error_input(&reading->error,
                       "%s: a reload cannot change datagram_bytes; restart the daemon",
                       config->path);
}

static void read_files(void *context)
{
    struct reading *reading = context;
    struct setup *setup = &reading->setup;
    reading->ok = setup_load(setup, &reading->options, &reading->error) && fits_process(reading);
    setup->table = reading->table;
    setup->data_stamp = reading->data_stamp;
    reading->ok = reading->ok && setup_load_data(setup, &reading->error);
}

/* Passes through the site's thread, behind all the work that still uses the old setup. */
struct handover {
    struct job job;
    struct daemon *daemon;
    struct setup old;
    struct site *site; /* to serve from now on, or NULL */
    struct test_data test;
};

static void hand_over(void *context)
{
    struct handover *handover = context;
    if (handover->site != NULL) {
        site_free(handover->daemon->site);
        handover->daemon->site = handover->site;
    }
    site_set_test_data(handover->daemon->site, &handover->test);
    test_data_release(&handover->test);
    setup_free(&handover->old);
}

/* A plug-in may read anything, so each reload opens it anew. */
static bool needs_new_site(const struct setup *newer, const struct setup *present)
{
    return newer->table != present->table || newer->plugins.count > 0 || present->plugins.count > 0;
}

static bool disturbs_runs(const struct setup *newer, const struct setup *present)
{
    return newer->digest != present->digest || needs_new_site(newer, present);
}

static void put_in_force(struct daemon *daemon)
{
    struct setup *newer = &daemon->reload.waiting;
    if (newer->config == NULL)
        return;
    const bool disturbs = disturbs_runs(newer, &daemon->setup);
    struct handover *handover = NEW(struct handover, 1);
    *handover = (struct handover){
        .job = {.work = hand_over, .done = free, .context = handover},
        .daemon = daemon,
        .old = daemon->setup,
        .test = test_data_retain(&newer->test),
        .site = needs_new_site(newer, &daemon->setup) ? site_create(newer->table) : NULL};
    if (handover->site != NULL)
        site_set_plugins(handover->site, &newer->plugins);
    daemon->setup = *newer;
    explicit_bzero(newer, sizeof *newer);
    worker_submit(daemon->site_worker, &handover->job);
    if (!disturbs)
        return;
    runner_retire(&daemon->runner);
    links_rearrange(daemon->links);
    log_info("now serving %zu rows, as one of %u nodes", table_rows(daemon->setup.table),
             daemon->setup.config->count);
}

/* The run that needs the present graph and data, or NULL. One that has ended needs them until it
 * is concluded: its check reads the rows, and may send it back to work. */
static const char *run_in_the_way(const struct daemon *daemon)
{
    const struct run *run = daemon->runner.run;
    if (daemon->launch.name[0] != '\0')
        return daemon->launch.name;
    return run != NULL && !(run->finished && run->concluded) ? run_name(run) : NULL;
}

void reload_settle(struct daemon *daemon)
{
    if (run_in_the_way(daemon) == NULL)
        put_in_force(daemon);
}

void reload_settle_for_launch(struct daemon *daemon)
{
    put_in_force(daemon);
    server_close_revoked(daemon->server);
}

static void on_tick(uv_timer_t *timer)
{
    struct daemon *daemon = timer->data;
    struct reload *reload = &daemon->reload;
    reload_settle(daemon);
    reload->free_ticks = run_in_the_way(daemon) == NULL ? reload->free_ticks + 1 : 0;
    if (reload->free_ticks < FAREWELL_TICKS)
        return;
    server_close_revoked(daemon->server);
    uv_timer_stop(timer);
}

static void adopt(struct daemon *daemon, const struct setup *newer)
{
    struct reload *reload = &daemon->reload;
    setup_free(&reload->waiting);
    reload->waiting = *newer;
    daemon->setup.keyring = newer->keyring;
    links_update(daemon->links, newer);
    const char *run = run_in_the_way(daemon);
    if (run == NULL || !disturbs_runs(newer, &daemon->setup))
        put_in_force(daemon);
    else
        log_info("the new graph or data waits for run %s", run);
    if (run == NULL) {
        server_close_revoked(daemon->server);
    } else {
        reload->free_ticks = 0;
        uv_timer_start(&reload->timer, on_tick, TICK_MS, TICK_MS);
    }
}

static void end_reading(void *context)
{
    struct reading *reading = context;
    struct daemon *daemon = reading->daemon;
    struct reload *reload = &daemon->reload;
    reload->reading = NULL;
    reload->refused = !reading->ok;
    if (reading->ok) {
        setup_warn_of_test_data(&reading->setup);
        adopt(daemon, &reading->setup);
    } else {
        reload->refusal = reading->error;
        error_prefix(&reload->refusal, "the reload failed, and the old settings stay in force");
        log_error("%s", reload->refusal.message);
        setup_free(&reading->setup);
    }
    explicit_bzero(reading, sizeof *reading);
    free(reading);
    daemon_announce(daemon, PHASE_RELOADED);
    if (reload->again)
        reload_begin(daemon);
    else
        requests_reloaded(daemon);
}

void reload_begin(struct daemon *daemon)
{
    struct reload *reload = &daemon->reload;
    const struct setup *setup = &daemon->setup;
    reload->again = reload->reading != NULL;
    if (reload->again)
        return;
    daemon_announce(daemon, PHASE_RELOADING);
    const struct setup *newest = reload->waiting.config != NULL ? &reload->waiting : setup;
    struct reading *reading = reload->reading = NEW(struct reading, 1);
    *reading =
        (struct reading){.job = {.work = read_files, .done = end_reading, .context = reading},
                         .daemon = daemon,
                         .options = *daemon->options,
                         .datagram_bytes = setup->config->datagram_bytes,
                         .table = table_retain(newest->table),
                         .data_stamp = newest->data_stamp};
    snprintf(reading->name, sizeof reading->name, "%s", setup->node->name);
    reading->options.node = reading->name;
    endpoint_format(&setup->node->listen, reading->listen);
    endpoint_format(&setup->node->metrics, reading->metrics);
    worker_submit(reload->worker, &reading->job);
}

void reload_report(const struct daemon *daemon, struct notes *problems)
{
    const struct reload *reload = &daemon->reload;
    const char *run = run_in_the_way(daemon);
    if (reload->refused)
        notes_add(problems, "%s", reload->refusal.message);
    if (reload->waiting.config != NULL && run != NULL)
        notes_add(problems,
                  "the new graph or data waits for run %s; collect that with `digingctl result "
                  "--wait`, or stop it and launch another",
                  run);
}

void reload_open(struct daemon *daemon)
{
    daemon->reload.worker = worker_create(&daemon->loop);
    uv_timer_init(&daemon->loop, &daemon->reload.timer);
    daemon->reload.timer.data = daemon;
}

void reload_close(struct reload *reload)
{
    worker_free(reload->worker);
    setup_free(&reload->waiting);
}
