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

#endif
