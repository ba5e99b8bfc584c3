/*
 * Decoded blocks, kept within one budget for the whole process. Decoding and copying happen outside
 * the lock, and a thread that wants a block which another is decoding waits for that block alone.
 *
 * A costly block that must make room before all of it has been read goes to a temporary file. That
 * is only to save time: if the file cannot be had, the block is decoded again.
 */
#ifndef ROMAUDIT_BASE_BLOCK_CACHE_H
#define ROMAUDIT_BASE_BLOCK_CACHE_H

#include "formats/base/arena.h"

/* The blocks of one volume. They are dropped with the arena. */
struct block_cache;

struct block_request {
    uint64_t key[2]; /* with `size`, tells the block from all others of its volume */
    size_t size;     /* the caller has held it to a limit */
    /* Fills `size` bytes. It may read through the caches of lower layers, never through its own. */
    bool (*decode)(const void *context, uint8_t *output, struct error *error);
    const void *context;
    bool is_costly; /* decoding takes many times as long as writing the block to a file */
};

struct block_cache *block_cache_new(struct arena *arena) NEVER_NULL;

/* Copies a range, which lies within the block. A failure to decode is not remembered. */
bool block_cache_read(struct block_cache *cache, const struct block_request *request, size_t offset,
                      uint8_t *buffer, size_t length, struct error *error);

/* Whether any volume has had a costly block. */
bool block_cache_has_met_costly(void);

#endif
