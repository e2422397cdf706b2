#include "objective/workers.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>

#include "base/memory.h"

enum {
    STACK_BYTES = 1 << 20
};

struct job {
    void (*task)(void *context, size_t index);
    void *context;
    size_t tasks;
    atomic_size_t next;
};

static struct {
    pthread_mutex_t lock;
    pthread_cond_t posted, left;
    size_t started;
    struct job *job;       /* NULL when there is none */
    size_t seats, working; /* workers that may still join it, and those that are in it */
} pool = {.lock = PTHREAD_MUTEX_INITIALIZER,
          .posted = PTHREAD_COND_INITIALIZER,
          .left = PTHREAD_COND_INITIALIZER};

static void job_work(struct job *job)
{
    for (size_t index; (index = atomic_fetch_add(&job->next, 1)) < job->tasks;)
        job->task(job->context, index);
}

static void *serve(void *unused)
{
    pthread_mutex_lock(&pool.lock);
    for (;;) {
        while (pool.seats == 0)
            pthread_cond_wait(&pool.posted, &pool.lock);
        struct job *job = pool.job;
        pool.seats--;
        pool.working++;
        pthread_mutex_unlock(&pool.lock);
        job_work(job);
        pthread_mutex_lock(&pool.lock);
        if (--pool.working == 0)
            pthread_cond_signal(&pool.left);
    }
    return unused;
}

/* A worker blocks every signal, so that they reach the threads that expect them. */
static bool start_worker(void)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_t thread;
    const bool ok = pthread_create(&thread, &attributes, serve, NULL) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    return ok;
}

static size_t thread_limit(void)
{
    cpu_set_t allowed;
    const long processors =
        sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
    const char *text = getenv("DIGING_THREADS");
    const long wanted = text ? strtol(text, NULL, 10) : 0;
    return (size_t)(wanted > 0 ? MIN(wanted, processors) : processors);
}

size_t workers_prepare(size_t tasks)
{
    const size_t limit = thread_limit(), wanted = MIN(tasks, limit);
    pthread_mutex_lock(&pool.lock);
    while (pool.started + 1 < wanted && start_worker())
        pool.started++;
    const size_t threads = MIN(wanted, pool.started + 1);
    pthread_mutex_unlock(&pool.lock);
    return threads;
}

static bool job_post(struct job *job, size_t seats)
{
    pthread_mutex_lock(&pool.lock);
    const bool vacant = pool.job == NULL;
    if (vacant) {
        pool.job = job;
        pool.seats = seats;
        pthread_cond_broadcast(&pool.posted);
    }
    pthread_mutex_unlock(&pool.lock);
    return vacant;
}

/* Nobody waits for a worker that has not yet woken. */
static void job_close(void)
{
    pthread_mutex_lock(&pool.lock);
    pool.seats = 0;
    while (pool.working > 0)
        pthread_cond_wait(&pool.left, &pool.lock);
    pool.job = NULL;
    pthread_mutex_unlock(&pool.lock);
}

void workers_run(size_t threads, size_t tasks, void (*task)(void *context, size_t index),
                 void *context)
{
    struct job job = {.task = task, .context = context, .tasks = tasks};
    const bool shared = threads > 1 && job_post(&job, threads - 1);
    job_work(&job);
    if (shared)
        job_close();
}
