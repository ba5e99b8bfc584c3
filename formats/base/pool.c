/*
 * Each pool_run adds a batch to one list. Idle workers take items from the oldest batch that has
 * some. The caller works too, so a task may start a batch of its own without a deadlock: it never
 * waits for an item that no thread has started.
 */
#include "formats/base/pool.h"

#include <pthread.h>

enum {
    /* Fixed, so that `ulimit -s` neither starves the workers nor multiplies their address space. */
    WORKER_STACK_SIZE = 2 * 1024 * 1024,
};

struct batch {
    struct batch *newer;
    void (*task)(void *context, size_t index);
    void *context;
    size_t count;
    size_t started;
    size_t finished;
};

struct pool {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct batch *oldest;
    bool closing;
    pthread_t *threads;
    size_t thread_count;
};

/* Runs one item of `batch` or of a newer one, or waits for a change. Called with the lock held. */
static void work_or_wait(struct pool *pool, struct batch *batch)
{
    while (batch && batch->started == batch->count)
        batch = batch->newer;
    if (!batch) {
        pthread_cond_wait(&pool->changed, &pool->lock);
        return;
    }

    const size_t index = batch->started++;

    pthread_mutex_unlock(&pool->lock);
    batch->task(batch->context, index);
    pthread_mutex_lock(&pool->lock);
    if (++batch->finished == batch->count)
        pthread_cond_broadcast(&pool->changed);
}

static void *run_worker(void *argument)
{
    struct pool *pool = argument;

    pthread_mutex_lock(&pool->lock);
    while (!pool->closing)
        work_or_wait(pool, pool->oldest);
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

static void close_pool(void *argument)
{
    struct pool *pool = argument;

    pthread_mutex_lock(&pool->lock);
    pool->closing = true;
    pthread_cond_broadcast(&pool->changed);
    pthread_mutex_unlock(&pool->lock);
    for (size_t i = 0; i < pool->thread_count; i++)
        pthread_join(pool->threads[i], NULL);
    pthread_cond_destroy(&pool->changed);
}

struct pool *pool_new(struct arena *arena, size_t jobs)
{
    struct pool *pool = ARENA_NEW(arena, struct pool);
    pthread_attr_t attributes;

    arena_init_lock(arena, &pool->lock);
    pthread_cond_init(&pool->changed, NULL);
    pool->threads = ARENA_ARRAY(arena, pthread_t, jobs);
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, WORKER_STACK_SIZE);
    while (pool->thread_count + 1 < jobs &&
           pthread_create(&pool->threads[pool->thread_count], &attributes, run_worker, pool) == 0)
        pool->thread_count++;
    pthread_attr_destroy(&attributes);
    arena_defer(arena, close_pool, pool);
    return pool;
}

/* The link that points at `batch`; for NULL, the end of the list. */
static struct batch **link_to(struct pool *pool, const struct batch *batch)
{
    struct batch **link = &pool->oldest;

    while (*link && *link != batch)
        link = &(*link)->newer;
    return link;
}

void pool_run(struct pool *pool, size_t count, void (*task)(void *context, size_t index),
              void *context)
{
    if (!pool || pool->thread_count == 0 || count < 2) {
        for (size_t i = 0; i < count; i++)
            task(context, i);
        return;
    }

    struct batch batch = {.task = task, .context = context, .count = count};

    pthread_mutex_lock(&pool->lock);
    *link_to(pool, NULL) = &batch;
    pthread_cond_broadcast(&pool->changed);
    /* Helping only with newer batches keeps the stack as shallow as the nesting of the loops. */
    while (batch.finished < count)
        work_or_wait(pool, &batch);
    *link_to(pool, &batch) = batch.newer;
    pthread_mutex_unlock(&pool->lock);
}
