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

struct stretch {
    size_t next;
    size_t end;
};

struct division {
    pthread_mutex_t lock;
    struct stretch leading;
    struct stretch *stretches; /* one for each thread */
    size_t stretch_count;
    void (*task)(void *context, size_t index);
    void *context;
};

static size_t items_left(const struct stretch *stretch)
{
    return stretch->end - stretch->next;
}

/* Takes the far half of the longest stretch. */
static void take_over(struct division *division, struct stretch *own)
{
    struct stretch *longest = own;

    for (size_t i = 0; i < division->stretch_count; i++)
        if (items_left(&division->stretches[i]) > items_left(longest))
            longest = &division->stretches[i];

    const struct stretch half = {longest->next + items_left(longest) / 2, longest->end};

    longest->end = half.next;
    *own = half;
}

static bool take_item(struct division *division, struct stretch *own, size_t *index)
{
    pthread_mutex_lock(&division->lock);

    struct stretch *from = items_left(&division->leading) ? &division->leading : own;

    if (items_left(from) == 0)
        take_over(division, own);

    const bool has_item = items_left(from) > 0;

    if (has_item)
        *index = from->next++;
    pthread_mutex_unlock(&division->lock);
    return has_item;
}

static void run_stretch(void *context, size_t number)
{
    struct division *division = context;

    for (size_t index = 0; take_item(division, &division->stretches[number], &index);)
        division->task(division->context, index);
}

void pool_run_apart(struct pool *pool, size_t count, size_t leading,
                    void (*task)(void *context, size_t index), void *context)
{
    if (!pool || count < 2) {
        pool_run(pool, count, task, context);
        return;
    }

    struct arena *scratch = arena_new();
    const size_t threads = count <= pool->thread_count ? count : pool->thread_count + 1;
    struct division division = {.leading = {0, leading},
                                .stretches = ARENA_ARRAY(scratch, struct stretch, threads),
                                .stretch_count = threads,
                                .task = task,
                                .context = context};

    arena_init_lock(scratch, &division.lock);
    division.stretches[0] = (struct stretch){leading, count};
    pool_run(pool, threads, run_stretch, &division);
    arena_free(scratch);
}
