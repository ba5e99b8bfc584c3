/*
 * Workers take memory from one shared allowance. A worker that needs more than is left becomes the
 * one worker that is over the limit. From then on it takes what it needs without counting, until it
 * has finished its package. Any other worker that does not fit waits until then.
 *
 * This cannot deadlock, although a waiting worker keeps what it has taken. A worker waits only
 * while another is over the limit, and the worker that is over the limit never waits. So the peak
 * is the allowance plus the need of one package, whatever the number of threads.
 */
#include "formats/base/allowance.h"

#include <malloc.h>
#include <pthread.h>
#include <stdbool.h>

#include "formats/base/limits.h"

#define WORTH_RETURNING (2 * MIB)

static struct {
    pthread_mutex_t lock;
    pthread_cond_t returned;
    uint64_t taken;
    bool is_exceeded;
} shared = {.lock = PTHREAD_MUTEX_INITIALIZER, .returned = PTHREAD_COND_INITIALIZER};

static _Thread_local struct {
    bool is_working;
    bool exceeds; /* this is the worker that is over the limit */
    uint64_t taken;
} own;

void allowance_begin(void)
{
    own.is_working = true;
}

void allowance_take(uint64_t size)
{
    if (!own.is_working || own.exceeds)
        return;
    pthread_mutex_lock(&shared.lock);
    while (size > LIMIT_SHARED_MEMORY - shared.taken && shared.is_exceeded)
        pthread_cond_wait(&shared.returned, &shared.lock);
    if (size > LIMIT_SHARED_MEMORY - shared.taken) {
        shared.is_exceeded = own.exceeds = true;
    } else {
        shared.taken += size;
        own.taken += size;
    }
    pthread_mutex_unlock(&shared.lock);
}

void allowance_return_freed(void)
{
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

void allowance_end(void)
{
    if (own.exceeds || own.taken > WORTH_RETURNING)
        allowance_return_freed();
    pthread_mutex_lock(&shared.lock);
    shared.taken -= own.taken;
    if (own.exceeds)
        shared.is_exceeded = false;
    pthread_cond_broadcast(&shared.returned);
    pthread_mutex_unlock(&shared.lock);
    own.is_working = own.exceeds = false;
    own.taken = 0;
}
