#include "worker.h"

#include <pthread.h>
#include <stdlib.h>

#include "base/memory.h"

struct queue {
    struct job *first, *last;
};

struct worker {
    uv_async_t wakeup;
    pthread_t thread;
    bool started;
    size_t outstanding;

    pthread_mutex_t lock; /* over the rest */
    pthread_cond_t changed;
    struct queue waiting, finished;
    bool quitting;
};

static void push(struct worker *worker, struct queue *queue, struct job *job)
{
    job->next = NULL;
    pthread_mutex_lock(&worker->lock);
    *(queue->first != NULL ? &queue->last->next : &queue->first) = job;
    queue->last = job;
    /* Under the lock: once the loop has its last job back, it may close the handle. */
    if (queue == &worker->finished)
        uv_async_send(&worker->wakeup);
    pthread_mutex_unlock(&worker->lock);
    pthread_cond_broadcast(&worker->changed);
}

static struct job *pop(struct worker *worker, struct queue *queue, bool wait)
{
    pthread_mutex_lock(&worker->lock);
    while (wait && queue->first == NULL && !worker->quitting)
        pthread_cond_wait(&worker->changed, &worker->lock);
    struct job *job = queue->first;
    if (job != NULL)
        queue->first = job->next;
    pthread_mutex_unlock(&worker->lock);
    return job;
}

static void perform(struct worker *worker, struct job *job)
{
    job->work(job->context);
    push(worker, &worker->finished, job);
}

static void *serve(void *context)
{
    struct worker *worker = context;
    for (struct job *job; (job = pop(worker, &worker->waiting, true)) != NULL;)
        perform(worker, job);
    return NULL;
}

/* Signals are the loop's business, so the thread starts with them blocked. */
static bool start_thread(struct worker *worker)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    sigdelset(&all, SIGSEGV); /* a crash must still reach a sanitizer's handler */
    sigdelset(&all, SIGBUS);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    const int status = pthread_create(&worker->thread, NULL, serve, worker);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return status == 0;
}

static void finish_one(struct worker *worker, bool wait)
{
    struct job *job = pop(worker, &worker->finished, wait);
    if (job != NULL) {
        worker->outstanding--;
        job->done(job->context);
    }
}

/* Counted first, so that jobs which each submit the next cannot keep the loop here. */
static void on_wakeup(uv_async_t *wakeup)
{
    struct worker *worker = wakeup->data;
    for (size_t left = worker->outstanding; left > 0; left--)
        finish_one(worker, false);
}

struct worker *worker_create(uv_loop_t *loop)
{
    struct worker *worker = NEW(struct worker, 1);
    pthread_mutex_init(&worker->lock, NULL);
    pthread_cond_init(&worker->changed, NULL);
    uv_async_init(loop, &worker->wakeup, on_wakeup);
    worker->wakeup.data = worker;
    return worker;
}

void worker_free(struct worker *worker)
{
    pthread_mutex_lock(&worker->lock);
    worker->quitting = true;
    pthread_mutex_unlock(&worker->lock);
    pthread_cond_broadcast(&worker->changed);
    if (worker->started)
        pthread_join(worker->thread, NULL);
    pthread_cond_destroy(&worker->changed);
    pthread_mutex_destroy(&worker->lock);
    free(worker);
}

void worker_submit(struct worker *worker, struct job *job)
{
    worker->outstanding++;
    if (!worker->started)
        worker->started = start_thread(worker);
    if (worker->started)
        push(worker, &worker->waiting, job);
    else /* at the system's limit on threads, late is better than never */
        perform(worker, job);
}

bool worker_idle(const struct worker *worker)
{
    return worker->outstanding == 0;
}

void worker_drain(struct worker *worker)
{
    while (!worker_idle(worker))
        finish_one(worker, true);
}
