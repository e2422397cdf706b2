#include "net/tcp_cluster.h"

#include <sodium.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>

#include "net/channel.h"

enum {
    GUARD_PERIOD_MS = 20,
    /* A script that starts daemons in the background gets here before they have bound a port. */
    STARTING_MS = 1000,
};

struct tcp_cluster {
    struct cluster base; /* first, so that the two convert */
    struct config *config;
    struct channel **channels;
    uv_timer_t alarm;
    bool (*abandon)(void *context);
    void *context;
    struct channel_group group;
};

static void on_alarm(uv_timer_t *alarm)
{
    uv_stop(alarm->loop); /* or the loop would go on to block in this same turn */
}

static void wait_for_answers(struct tcp_cluster *tcp)
{
    struct channel_group *group = &tcp->group;
    while (group->unanswered > 0 && uv_now(&group->loop) < group->deadline_ms &&
           (tcp->abandon == NULL || !tcp->abandon(tcp->context))) {
        const uint64_t left_ms = group->deadline_ms - uv_now(&group->loop);
        uv_timer_start(&tcp->alarm, on_alarm, MIN(left_ms, GUARD_PERIOD_MS), 0);
        uv_run(&group->loop, UV_RUN_ONCE);
    }
    uv_timer_stop(&tcp->alarm);
}

static void call(struct cluster *cluster, Dg__Request *const *requests, struct answer *answers,
                 uint64_t timeout_ms, struct arena *arena)
{
    struct tcp_cluster *tcp = (struct tcp_cluster *)cluster;
    struct channel_group *group = &tcp->group;
    uv_run(&group->loop, UV_RUN_NOWAIT); /* notices connections that closed since the last call */
    uv_update_time(&group->loop);
    group->arena = arena;
    group->deadline_ms = uv_now(&group->loop) + MIN(timeout_ms, UINT64_MAX / 2);
    for (uint32_t i = 0; i < cluster->count; i++) {
        answers[i] = (struct answer){0};
        if (requests[i] != NULL)
            channel_ask(tcp->channels[i], requests[i], &answers[i]);
    }
    wait_for_answers(tcp);
    cluster->round_trip_us = 0;
    for (uint32_t i = 0; i < cluster->count; i++) {
        channel_give_up(tcp->channels[i], timeout_ms);
        cluster->round_trip_us =
            MAX(cluster->round_trip_us, channel_round_trip_us(tcp->channels[i]));
    }
}

static uint64_t now_ms(struct cluster *cluster)
{
    (void)cluster;
    return uv_hrtime() / 1000000;
}

/* A signal cuts it short, so that Ctrl-C is answered at once. */
static void pause_ms(struct cluster *cluster, uint64_t ms)
{
    (void)cluster;
    nanosleep(&(struct timespec){(time_t)(ms / 1000), (long)(ms % 1000) * 1000000}, NULL);
}

void tcp_cluster_raise_file_limit(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

struct cluster *tcp_cluster_create(struct config *config, const struct keyring *keyring,
                                   struct error *error)
{
    tcp_cluster_raise_file_limit();
    /* By default only two names are looked up at a time, so two slow ones would hold up all. */
    setenv("UV_THREADPOOL_SIZE", "64", 0);
    struct tcp_cluster *tcp = NEW(struct tcp_cluster, 1);
    const int status = uv_loop_init(&tcp->group.loop);
    if (status != 0) {
        error_set(error, ERROR_FAILED, "cannot start an event loop (%s); raise `ulimit -n`",
                  uv_strerror(status));
        config_free(config);
        free(tcp);
        return NULL;
    }
    tcp->base = (struct cluster){
        .count = config->count,
        .names = config->names,
        .graph = config->graph,
        .graph_digest = config_digest(config),
        .call = call,
        .now_ms = now_ms,
        .pause = pause_ms,
    };
    tcp->config = config;
    tcp->group.keyring = *keyring;
    tcp->group.starting_ms = uv_now(&tcp->group.loop) + STARTING_MS;
    uv_timer_init(&tcp->group.loop, &tcp->alarm);
    tcp->channels = NEW(struct channel *, config->count);
    for (uint32_t i = 0; i < config->count; i++)
        tcp->channels[i] = channel_create(&tcp->group, &config->nodes[i]);
    return &tcp->base;
}

struct cluster *tcp_cluster_open(const char *config_path, struct error *error)
{
    struct config *config = config_load(config_path, error);
    if (config == NULL)
        return NULL;
    struct keyring keyring;
    if (keyring_load(&keyring, config->key_file, error))
        return tcp_cluster_create(config, &keyring, error);
    config_free(config);
    return NULL;
}

void tcp_cluster_free(struct cluster *cluster)
{
    struct tcp_cluster *tcp = (struct tcp_cluster *)cluster;
    if (tcp == NULL)
        return;
    for (uint32_t i = 0; i < cluster->count; i++)
        channel_close(tcp->channels[i]);
    uv_close((uv_handle_t *)&tcp->alarm, NULL);
    uv_run(&tcp->group.loop, UV_RUN_DEFAULT);
    uv_loop_close(&tcp->group.loop);
    for (uint32_t i = 0; i < cluster->count; i++)
        channel_free(tcp->channels[i]);
    sodium_memzero(&tcp->group.keyring, sizeof tcp->group.keyring);
    config_free(tcp->config);
    free(tcp->channels);
    free(tcp);
}

const struct config *tcp_cluster_config(const struct cluster *cluster)
{
    return ((const struct tcp_cluster *)cluster)->config;
}

void tcp_cluster_guard(struct cluster *cluster, bool (*abandon)(void *context), void *context)
{
    struct tcp_cluster *tcp = (struct tcp_cluster *)cluster;
    tcp->abandon = abandon;
    tcp->context = context;
}
