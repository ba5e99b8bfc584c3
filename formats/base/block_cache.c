#include "formats/base/block_cache.h"

#include <pthread.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "formats/base/limits.h"

struct block_cache {
    size_t decoding; /* bytes */
};

struct block_name {
    uint64_t cache;
    uint64_t key[2];
    uint64_t size;
};

struct block {
    struct block_name name;
    TAILQ_ENTRY(block) link;
    unsigned users;
    bool ready;
    uint8_t data[];
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t decoding_ended = PTHREAD_COND_INITIALIZER;
static void *blocks_by_name;
static TAILQ_HEAD(, block) blocks_by_age = TAILQ_HEAD_INITIALIZER(blocks_by_age);
static uint64_t bytes_held;

static int compare_names(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct block_name));
}

static void drop(struct block *block)
{
    tdelete(block, &blocks_by_name, compare_names);
    TAILQ_REMOVE(&blocks_by_age, block, link);
    bytes_held -= sizeof *block + block->name.size;
    free(block);
}

static void make_room(size_t size)
{
    struct block *next = TAILQ_FIRST(&blocks_by_age);

    while (next && bytes_held + size > LIMIT_BLOCK_CACHE) {
        struct block *block = next;

        next = TAILQ_NEXT(block, link);
        if (block->users == 0)
            drop(block);
    }
}

static struct block *add(const struct block_name *name)
{
    const size_t size = sizeof(struct block) + (size_t)name->size;

    make_room(size);

    struct block *block = malloc(size);

    if (!block)
        return NULL;
    *block = (struct block){.name = *name, .users = 1};
    if (!tsearch(block, &blocks_by_name, compare_names)) {
        free(block);
        return NULL;
    }
    TAILQ_INSERT_TAIL(&blocks_by_age, block, link);
    bytes_held += size;
    return block;
}

/*
 * Returns the block, held for the caller, who must decode it unless it is ready. Blocks in work
 * cannot be dropped, so a volume has only so many. The bound is for each volume because a decoder
 * waits for the layers beneath it: a common one could be used up by the waiters.
 */
static struct block *claim(struct block_cache *cache, const struct block_name *name)
{
    for (;;) {
        struct block *const *found = tfind(name, &blocks_by_name, compare_names);
        struct block *block = found ? *found : NULL;

        if (block && block->ready) {
            block->users++;
            TAILQ_REMOVE(&blocks_by_age, block, link);
            TAILQ_INSERT_TAIL(&blocks_by_age, block, link);
            return block;
        }
        if (!block &&
            (cache->decoding == 0 || cache->decoding + name->size <= LIMIT_BLOCKS_DECODING)) {
            block = add(name);
            cache->decoding += block ? (size_t)name->size : 0;
            return block;
        }
        pthread_cond_wait(&decoding_ended, &lock);
    }
}

static bool decode(struct block_cache *cache, struct block *block,
                   const struct block_request *request, struct error *error)
{
    const bool decoded = request->decode(request->context, block->data, error);

    pthread_mutex_lock(&lock);
    cache->decoding -= request->size;
    block->ready = decoded;
    if (!decoded)
        drop(block);
    pthread_cond_broadcast(&decoding_ended);
    pthread_mutex_unlock(&lock);
    return decoded;
}

bool block_cache_read(struct block_cache *cache, const struct block_request *request, size_t offset,
                      uint8_t *buffer, size_t length, struct error *error)
{
    const struct block_name name = {
        (uintptr_t)cache, {request->key[0], request->key[1]}, request->size};

    pthread_mutex_lock(&lock);

    struct block *block = claim(cache, &name);
    const bool ready = block && block->ready;

    pthread_mutex_unlock(&lock);
    if (!block)
        return FAIL(error, ERROR_MEMORY, "out of memory for %zu bytes", request->size);
    if (!ready && !decode(cache, block, request, error))
        return false;
    memcpy(buffer, block->data + offset, length);
    pthread_mutex_lock(&lock);
    block->users--;
    pthread_mutex_unlock(&lock);
    return true;
}

static void drop_all(void *cache)
{
    pthread_mutex_lock(&lock);
    for (struct block *next = TAILQ_FIRST(&blocks_by_age); next;) {
        struct block *block = next;

        next = TAILQ_NEXT(block, link);
        if (block->name.cache == (uintptr_t)cache)
            drop(block);
    }
    pthread_mutex_unlock(&lock);
}

struct block_cache *block_cache_new(struct arena *arena)
{
    struct block_cache *cache = ARENA_NEW(arena, struct block_cache);

    arena_defer(arena, drop_all, cache);
    return cache;
}
