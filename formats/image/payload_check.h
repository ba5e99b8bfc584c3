/* What update_engine hashes while it applies a payload. No patch is decoded for this. */
#ifndef ROMAUDIT_IMAGE_PAYLOAD_CHECK_H
#define ROMAUDIT_IMAGE_PAYLOAD_CHECK_H

#include "formats/base/pool.h"
#include "formats/base/progress.h"
#include "formats/image/payload_manifest.h"

/* Counts of one partition's operations. */
struct payload_tally {
    size_t operations;
    size_t irregular_operations; /* of an unknown type, or with sizes that no generator writes */
    size_t blobs_beyond_end;     /* the payload is cut short */
    size_t damaged_blobs;
    size_t unhashed_blobs;
    uint64_t blobs_end; /* in the payload */

    /* These need the old image. */
    size_t misfits; /* the old data has another hash, or lies beyond the image */
    size_t unhashed_sources;
    bool old_image_differs; /* as a whole */
};

/* `old_image` may be NULL. Fails only if bytes cannot be had. */
bool payload_check_partition(const struct payload_manifest *manifest,
                             const struct payload_partition *partition, struct source *old_image,
                             struct pool *pool, struct progress *progress,
                             struct payload_tally *tally, struct error *error);

/* About how many bytes that hashes. */
uint64_t payload_check_size(const struct payload_manifest *manifest,
                            const struct payload_partition *partition, bool has_old_image);

#endif
