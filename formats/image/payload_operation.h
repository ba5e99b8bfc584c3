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
    struct arena *copy_arena;
};

/* Not for ZERO and DISCARD. Nothing is decoded until it is read. NULL on failure. */
struct source *payload_operation_open(const struct operation_context *context,
                                      const struct payload_operation *facts, struct arena *arena,
                                      struct error *error);

#endif
