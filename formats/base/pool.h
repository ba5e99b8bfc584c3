/* Worker threads that run the items of a loop. */
#ifndef ROMAUDIT_BASE_POOL_H
#define ROMAUDIT_BASE_POOL_H

#include "formats/base/arena.h"

struct pool;

/* `jobs` counts the calling thread. If the host refuses a thread, the pool works with fewer. */
struct pool *pool_new(struct arena *arena, size_t jobs);

/*
 * Calls `task` for each index below `count`, starting them in order, and returns when all are done.
 * A task may call pool_run itself; workers turn to its items once no outer item is left to start.
 * With a NULL pool the calling thread does everything.
 */
void pool_run(struct pool *pool, size_t count, void (*task)(void *context, size_t index),
              void *context);

/*
 * As pool_run, for items whose neighbours share their input, such as the compressed block that they
 * lie in. Two threads on neighbours would wait for each other, so each thread goes through a
 * stretch of its own. Only the first `leading` items are started in order, before all others.
 */
void pool_run_apart(struct pool *pool, size_t count, size_t leading,
                    void (*task)(void *context, size_t index), void *context);

#endif
