#include "formats/base/block_cache.h"

#include <errno.h>
#include <pthread.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "formats/base/cursor.h"
#include "formats/base/host_file.h"
#include "formats/base/limits.h"

#define MOST_SAVED (2 * GIB)     /* in the file of one volume */
#define SMALLEST_SLOT (64 * KIB) /* of that file; it bounds the number of saved blocks */
#define ROOM_LEFT_FREE (2 * GIB) /* in $TMPDIR, for what cannot do without it */

/* The small blocks of a filesystem are seldom read again later, and many would scatter the heap. */
#define SMALL_BLOCK MIB
#define MOST_IN_SMALL_BLOCKS (4 * MIB)

/* Blocks, the oldest first. */
struct block_queue {
    struct block *first;
    struct block *last;
};

struct block_cache {
    size_t decoding; /* bytes */
    size_t saving;   /* blocks that are being written to the file */
    struct host_file file;
    uint64_t file_size;
    bool is_file_full;
    struct block_queue only_saved; /* those that are no longer in memory */
};

struct block_name {
    uint64_t cache;
    uint64_t key[2];
    uint64_t size;
};

struct block {
    struct block_name name;
    struct block_cache *cache;
    struct block *older;
    struct block *newer;
    uint8_t *data;   /* NULL once it is only in the file */
    uint64_t unread; /* of a costly block: its size, less the bytes that have been copied out */
    uint64_t saved_at;
    unsigned users;
    bool is_ready;
    bool is_saved;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t work_ended = PTHREAD_COND_INITIALIZER;
static void *blocks_by_name;
static struct block_queue in_memory;
static uint64_t bytes_held;
static uint64_t small_bytes_held;
static _Atomic bool has_met_costly;

/* Of the block that was dropped last. The next one of that size takes it, and faults no page in. */
static uint8_t *spare_data;
static uint64_t spare_size;

static int compare_names(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct block_name));
}

static uint64_t small_share(uint64_t size)
{
    return size < SMALL_BLOCK ? sizeof(struct block) + size : 0;
}

static void enqueue(struct block_queue *queue, struct block *block)
{
    block->older = queue->last;
    block->newer = NULL;
    *(queue->last ? &queue->last->newer : &queue->first) = block;
    queue->last = block;
}

static void dequeue(struct block_queue *queue, struct block *block)
{
    *(block->older ? &block->older->newer : &queue->first) = block->newer;
    *(block->newer ? &block->newer->older : &queue->last) = block->older;
}

static void forget(struct block *block)
{
    tdelete(block, &blocks_by_name, compare_names);
    free(block);
}

static void set_spare(uint8_t *data, uint64_t size)
{
    free(spare_data);
    spare_data = data;
    spare_size = size;
}

static uint8_t *allocate_data(uint64_t size)
{
    if (!spare_data || spare_size != size) {
        set_spare(NULL, 0);
        return malloc((size_t)size);
    }

    uint8_t *data = spare_data;

    spare_data = NULL;
    return data;
}

static void drop_data(struct block *block)
{
    dequeue(&in_memory, block);
    small_bytes_held -= small_share(block->name.size);
    bytes_held -= sizeof *block + block->name.size;
    set_spare(block->data, block->name.size);
    block->data = NULL;
    if (block->is_saved)
        enqueue(&block->cache->only_saved, block);
    else
        forget(block);
}

static bool has_free_space(const struct host_file *file)
{
    struct statvfs status;

    return file->descriptor >= 0 && fstatvfs(file->descriptor, &status) == 0 &&
           (uint64_t)status.f_bavail * status.f_frsize > ROOM_LEFT_FREE;
}

/* Gives up the lock while it writes. */
static void save(struct block *block)
{
    struct block_cache *cache = block->cache;

    if (cache->file.descriptor < 0)
        cache->file.descriptor = host_create_temporary();
    block->saved_at = cache->file_size;
    cache->file_size += max_u64(block->name.size, SMALLEST_SLOT);
    cache->saving++;
    block->users++;
    pthread_mutex_unlock(&lock);

    const bool is_saved =
        has_free_space(&cache->file) &&
        host_file_write(&cache->file, block->saved_at, block->data, (size_t)block->name.size) == 0;

    pthread_mutex_lock(&lock);
    block->users--;
    block->is_saved = is_saved;
    cache->saving--;
    cache->is_file_full |= !is_saved || cache->file_size >= MOST_SAVED;
    pthread_cond_broadcast(&work_ended);
}

static bool has_room_for(size_t size)
{
    return bytes_held + size <= LIMIT_BLOCK_CACHE;
}

/* False if the lock was given up on the way, so that the caller must look again. */
static bool make_room(size_t size)
{
    for (struct block *next = in_memory.first;
         next && (!has_room_for(size) || small_bytes_held > MOST_IN_SMALL_BLOCKS);) {
        struct block *block = next;

        next = block->newer;
        if (block->users > 0 || (has_room_for(size) && block->name.size >= SMALL_BLOCK))
            continue;
        if (block->unread > 0 && !block->is_saved && !block->cache->is_file_full) {
            save(block);
            return false;
        }
        drop_data(block);
    }
    return true;
}

static struct block *add(struct block_cache *cache, const struct block_name *name, bool is_costly)
{
    struct block *block = malloc(sizeof *block);
    uint8_t *data = allocate_data(name->size);

    if (block)
        *block = (struct block){.name = *name,
                                .cache = cache,
                                .data = data,
                                .unread = is_costly ? name->size : 0,
                                .users = 1};
    if (!block || !data || !tsearch(block, &blocks_by_name, compare_names)) {
        free(block);
        free(data);
        return NULL;
    }
    enqueue(&in_memory, block);
    small_bytes_held += small_share(name->size);
    bytes_held += sizeof *block + name->size;
    cache->decoding += (size_t)name->size;
    if (is_costly)
        has_met_costly = true;
    return block;
}

/*
 * Returns the block, held for the caller, who must decode it unless it is ready. Blocks in work
 * cannot be dropped, so a volume has only so many. The bound is for each volume because a decoder
 * waits for the layers beneath it: a common one could be used up by the waiters.
 */
static struct block *claim(struct block_cache *cache, const struct block_request *request)
{
    const struct block_name name = {
        (uintptr_t)cache, {request->key[0], request->key[1]}, request->size};

    for (;;) {
        struct block *const *found = tfind(&name, &blocks_by_name, compare_names);
        struct block *block = found ? *found : NULL;

        if (block && block->is_ready) {
            block->users++;
            if (block->data) {
                dequeue(&in_memory, block);
                enqueue(&in_memory, block);
            }
            return block;
        }
        if (block || (cache->decoding > 0 && cache->decoding + name.size > LIMIT_BLOCKS_DECODING))
            pthread_cond_wait(&work_ended, &lock);
        else if (make_room(sizeof *block + request->size))
            return add(cache, &name, request->is_costly);
    }
}

static bool decode(struct block *block, const struct block_request *request, struct error *error)
{
    const bool decoded = request->decode(request->context, block->data, error);

    pthread_mutex_lock(&lock);
    block->cache->decoding -= request->size;
    block->is_ready = decoded;
    if (!decoded)
        drop_data(block);
    pthread_cond_broadcast(&work_ended);
    pthread_mutex_unlock(&lock);
    return decoded;
}

static bool copy_out(const struct block *block, size_t offset, uint8_t *buffer, size_t length,
                     struct error *error)
{
    if (block->data) {
        memcpy(buffer, block->data + offset, length);
        return true;
    }

    size_t done = 0;
    const int cause =
        host_file_read(&block->cache->file, block->saved_at + offset, buffer, length, &done);

    if (done == length)
        return true;
    error_set(error, ERROR_IO, "cannot read a temporary file in %s: %s", host_temporary_folder(),
              strerror(cause ? cause : EIO));
    return host_failure_note(error);
}

bool block_cache_read(struct block_cache *cache, const struct block_request *request, size_t offset,
                      uint8_t *buffer, size_t length, struct error *error)
{
    pthread_mutex_lock(&lock);

    struct block *block = claim(cache, request);
    const bool is_ready = block && block->is_ready;

    pthread_mutex_unlock(&lock);
    if (!block)
        return FAIL(error, ERROR_MEMORY, "out of memory for %zu bytes", request->size);
    if (!is_ready && !decode(block, request, error))
        return false;

    const bool was_copied = copy_out(block, offset, buffer, length, error);

    pthread_mutex_lock(&lock);
    block->users--;
    block->unread -= min_u64(block->unread, length);
    pthread_mutex_unlock(&lock);
    return was_copied;
}

bool block_cache_has_met_costly(void)
{
    return has_met_costly;
}

static void drop_all(void *object)
{
    struct block_cache *cache = object;

    pthread_mutex_lock(&lock);
    /* A reader of another volume may be saving one of these blocks. */
    while (cache->saving > 0)
        pthread_cond_wait(&work_ended, &lock);
    for (struct block *next = in_memory.first; next;) {
        struct block *block = next;

        next = block->newer;
        if (block->cache == cache)
            drop_data(block);
    }
    for (struct block *next = cache->only_saved.first; next;) {
        struct block *block = next;

        next = block->newer;
        forget(block);
    }
    set_spare(NULL, 0);
    pthread_mutex_unlock(&lock);
    if (cache->file.descriptor >= 0)
        close(cache->file.descriptor);
}

struct block_cache *block_cache_new(struct arena *arena)
{
    struct block_cache *cache = ARENA_NEW(arena, struct block_cache);

    cache->file.descriptor = -1;
    arena_defer(arena, drop_all, cache);
    return cache;
}
