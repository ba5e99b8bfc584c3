/* What one operation of a payload writes, as a source: its new extents, one after another. */
#ifndef ROMAUDIT_IMAGE_PAYLOAD_OPERATION_H
#define ROMAUDIT_IMAGE_PAYLOAD_OPERATION_H

#include "formats/base/block_cache.h"
#include "formats/image/payload_manifest.h"
#include "formats/image/spool.h"

#define PAYLOAD_OTHER_BASE "the OTA was made from another image than"

/* What the operations of one open partition share. It must outlive them. */
struct operation_context {
    const struct payload_manifest *manifest;
    const char *label;
    struct source *blobs;     /* the payload, under that label */
    struct source *old_image; /* NULL if no operation needs it */
    struct block_cache *cache;
    pthread_mutex_t *large_lock; /* held while a large operation is decoded; guards the next two */
    struct spool_file *large_file;
    struct arena *large_arena;
    pthread_mutex_t *copy_lock; /* guards the next */
    struct arena *copy_arena;   /* holds the opened copies, and the failures that are remembered */
};

/* ZERO and DISCARD. */
bool payload_operation_writes_zeros(const struct payload_operation *facts);

/* Whether it has a known type, and the data and the extents that this type needs. */
bool payload_operation_is_regular(const struct payload_operation *facts);

/* The last block of a partition may be written whole, so only an extent's start counts. */
bool payload_extent_is_outside(struct payload_range extent, uint64_t partition_size);

/* Not for one that writes zeros. Nothing is decoded until it is read. NULL on failure. */
struct source *payload_operation_open(const struct operation_context *context,
                                      const struct payload_operation *facts, struct arena *arena,
                                      struct error *error);

#endif
