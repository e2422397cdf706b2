#include "daemon.h"

#include <inttypes.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#ifdef __SSE2__
#include <xmmintrin.h>
#endif

#include "base/memory.h"
#include "clock.h"
#include "log.h"
#include "metrics.h"
#include "requests.h"
#include "sockets.h"

/* Values that decay towards zero would otherwise slow a round a hundredfold on their way through
 * the subnormal range. Threads inherit the setting. */
static void flush_subnormals(void)
{
#if defined(__SSE2__)
    _mm_setcsr(_mm_getcsr() | 0x8040); /* results, and operands */
#elif defined(__aarch64__)
    uint64_t control;
    __asm__ volatile("mrs %0, fpcr" : "=r"(control));
    __asm__ volatile("msr fpcr, %0" : : "r"(control | 1U << 24));
#endif
}

static struct store *open_store(const struct options *options, const char *node,
                                struct error *error)
{
    struct arena arena = {0};
    const char *parent = options->state_dir;
    const char *from_systemd = getenv("STATE_DIRECTORY"); /* a list, with colons */
    if (parent == NULL && from_systemd != NULL && *from_systemd != '\0')
        parent = arena_printf(&arena, "%.*s", (int)strcspn(from_systemd, ":"), from_systemd);
    const bool chosen = parent != NULL;
    if (!chosen)
        parent =
            arena_printf(&arena, "%s/diging-state", dirname(arena_string(&arena, options->config)));

    bool unwritable;
    const bool none = strcmp(parent, "none") == 0;
    struct store *store =
        store_open(none ? NULL : arena_printf(&arena, "%s/%s", parent, node), &unwritable, error);
    if (store == NULL && unwritable && !chosen) {
        log_warning("%s cannot be written, so runs are kept in memory and a restart forgets them; "
                    "give --state-dir DIR",
                    parent);
        store = store_open(NULL, &unwritable, error);
    }
    arena_free(&arena);
    return store;
}

static void on_gossip(void *context, uint32_t from, const Dg__Gossip *gossip, uint64_t now_us)
{
    struct daemon *daemon = context;
    const struct run *armed = daemon->launch.armed;
    if (armed != NULL && gossip->token == armed->plan->message->token)
        launch_go(daemon);
    const struct run *run = daemon->runner.run;
    if (run != NULL && gossip->token == run->plan->message->token)
        agent_receive(run->agent, from, gossip, MAX(now_us, run->started_us));
}

static void on_drained(void *context)
{
    runner_drive(&((struct daemon *)context)->runner);
}

static void on_caller_left(void *context, uint64_t caller)
{
    launch_caller_left(&((struct daemon *)context)->launch, caller);
}

/* The line that `systemctl status` shows. */
static void describe(const void *context, char status[NOTIFY_STATUS_BYTES])
{
    const struct daemon *daemon = context;
    const struct run *run = daemon->runner.run;
    const bool running = run != NULL && !run->finished;
    snprintf(status, NOTIFY_STATUS_BYTES, "node %s, %zu rows, %s%s%s%.1000s",
             daemon->setup.node->name, table_rows(daemon->setup.table),
             running ? "in run " : "idle", running ? run_name(run) : "",
             daemon->reload.refused ? "; " : "",
             daemon->reload.refused ? daemon->reload.refusal.message : "");
}

static void notify_phase(const struct daemon *daemon, enum phase phase)
{
    char reloading[64], status[NOTIFY_STATUS_BYTES];
    snprintf(reloading, sizeof reloading, "RELOADING=1\nMONOTONIC_USEC=%" PRIu64 "\n",
             clock_read_us(CLOCK_MONOTONIC));
    describe(daemon, status);
    notify_send(phase == PHASE_RELOADING  ? reloading
                : phase == PHASE_STOPPING ? "STOPPING=1\n"
                                          : "READY=1\n",
                phase == PHASE_STOPPING ? "stopping" : status);
}

void daemon_announce(const struct daemon *daemon, enum phase phase)
{
    const struct config_node *node = daemon->setup.node;
    char address[ENDPOINT_TEXT_BYTES];
    switch (phase) {
    case PHASE_READY:
        log_info("node %s is listening on %s with %zu rows", node->name,
                 endpoint_format(&node->listen, address), table_rows(daemon->setup.table));
        break;
    case PHASE_RELOADING:
        log_info("node %s is reading its files again", node->name);
        break;
    case PHASE_RELOADED:
        if (!daemon->reload.refused)
            log_info("node %s has reloaded", node->name);
        break;
    case PHASE_STOPPING:
        log_info("node %s is stopping", node->name);
        break;
    }
    notify_phase(daemon, phase);
}

static void on_signal(uv_signal_t *signal, int number)
{
    if (number == SIGHUP)
        reload_begin(signal->data);
    else
        uv_stop(signal->loop);
}

static const int handled_signals[] = {SIGTERM, SIGINT, SIGHUP};

static void mask_signals(int how)
{
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; i < COUNT_OF(handled_signals); i++)
        sigaddset(&set, handled_signals[i]);
    pthread_sigmask(how, &set, NULL);
}

/* A SIGHUP that came during the start is still pending, and is served now. */
static void take_signals(struct daemon *daemon)
{
    for (size_t i = 0; i < COUNT_OF(daemon->signals); i++) {
        uv_signal_init(&daemon->loop, &daemon->signals[i]);
        daemon->signals[i].data = daemon;
        uv_signal_start(&daemon->signals[i], on_signal, handled_signals[i]);
    }
    mask_signals(SIG_UNBLOCK);
}

static void save_node(struct store *store, void *context)
{
    (void)context;
    store_save_node(store);
}

static bool start(struct daemon *daemon, struct sockets sockets, struct error *error)
{
    uv_loop_t *loop = &daemon->loop;
    flush_subnormals();
    daemon->boot = store_next_boot(daemon->history.store);
    daemon->site = site_create(daemon->setup.table);
    setup_warn_of_test_data(&daemon->setup);
    site_set_test_data(daemon->site, &daemon->setup.test);
    site_set_plugins(daemon->site, &daemon->setup.plugins);
    daemon->site_worker = worker_create(loop);
    daemon->history.worker = worker_create(loop);
    reload_open(daemon);
    struct arena arena = {0};
    daemon->links =
        links_create(loop, sockets.udp, &daemon->setup, daemon->boot,
                     store_get_heard(daemon->history.store, &arena),
                     (struct links_events){on_gossip, on_drained, requests_probed, daemon});
    arena_free(&arena);
    marks_open(&daemon->marks, loop, daemon->links, &daemon->history);
    daemon->server = server_create(loop, sockets.tcp, &daemon->setup,
                                   (struct server_events){requests_answer, on_caller_left, daemon});
    daemon->runner = (struct runner){.links = daemon->links,
                                     .history = &daemon->history,
                                     .finished = requests_run_finished,
                                     .context = daemon};
    if (!runner_open(&daemon->runner, loop, error) || !server_start(daemon->server, error) ||
        !metrics_open(daemon, error))
        return false;
    launch_open(daemon);
    history_submit(&daemon->history, save_node, NULL, NULL);
    uv_update_time(loop);
    links_start(daemon->links);
    runner_drive(&daemon->runner);
    take_signals(daemon);
    notify_pulse_start(&daemon->pulse, loop, describe, daemon);
    daemon_announce(daemon, PHASE_READY);
    return true;
}

static void close_handle(uv_handle_t *handle, void *context)
{
    (void)context;
    if (!uv_is_closing(handle))
        uv_close(handle, NULL);
}

static void dismantle(struct daemon *daemon)
{
    uv_walk(&daemon->loop, close_handle, NULL);
    uv_run(&daemon->loop, UV_RUN_DEFAULT);
    uv_loop_close(&daemon->loop);
    runner_close(&daemon->runner);
    reload_close(&daemon->reload);
    http_free(daemon->metrics);
    server_free(daemon->server);
    links_free(daemon->links);
    worker_free(daemon->history.worker);
    worker_free(daemon->site_worker);
    site_free(daemon->site);
    arena_free(&daemon->history.arena);
}

static void stop(struct daemon *daemon)
{
    /* Closing the handles restores the default action, which must not spoil a clean exit. */
    mask_signals(SIG_BLOCK);
    daemon_announce(daemon, PHASE_STOPPING);
    server_stop(daemon->server);
    launch_cancel(&daemon->launch);
    if (daemon->runner.run != NULL && !daemon->runner.run->concluded)
        runner_checkpoint(&daemon->runner);
    worker_drain(daemon->history.worker);
    marks_save(&daemon->marks);
    worker_drain(daemon->history.worker);
    log_info("node %s has stopped", daemon->setup.node->name);
    /* A gradient, a reload or a name look-up cannot be interrupted, and nothing needs its outcome.
     */
    if (!worker_idle(daemon->site_worker) || !worker_idle(daemon->runner.worker) ||
        !worker_idle(daemon->reload.worker) || !links_idle(daemon->links))
        _exit(EXIT_SUCCESS);
}

static bool serve(struct daemon *daemon, struct sockets sockets, struct error *error)
{
    const int status = uv_loop_init(&daemon->loop);
    if (status != 0)
        return error_failed(error, "cannot start (%s); raise the limit on open files",
                            uv_strerror(status));
    const bool started = start(daemon, sockets, error);
    if (started) {
        uv_run(&daemon->loop, UV_RUN_DEFAULT);
        stop(daemon);
    }
    dismantle(daemon);
    return started;
}

/* The port is taken before the data loads, so that an early coordinator waits instead of being
 * refused. */
bool daemon_run(const struct options *options, struct error *error)
{
    struct daemon daemon = {.options = options};
    struct setup *setup = &daemon.setup;
    struct sockets sockets = {-1, -1};
    notify_send("", "reading the configuration and the data");
    bool ok = (!options->inherit_sockets || sockets_inherit(&sockets, error)) &&
              setup_load(setup, options, error);
    if (ok)
        daemon.history.store = open_store(options, setup->node->name, error);
    ok = daemon.history.store != NULL &&
         (options->inherit_sockets || sockets_bind(&sockets, setup->node, error)) &&
         setup_load_data(setup, error) && serve(&daemon, sockets, error);
    store_close(daemon.history.store);
    setup_free(setup);
    return ok;
}
