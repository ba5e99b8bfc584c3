/* The header and the manifest of payload.bin. The schema is update_engine's update_metadata.proto.
 */
#ifndef ROMAUDIT_IMAGE_PAYLOAD_MANIFEST_H
#define ROMAUDIT_IMAGE_PAYLOAD_MANIFEST_H

#include "formats/base/source.h"

#define PAYLOAD_MAGIC "CrAU"

enum operation_type {
    OPERATION_REPLACE = 0,
    OPERATION_REPLACE_BZ = 1,
    OPERATION_SOURCE_COPY = 4,
    OPERATION_SOURCE_BSDIFF = 5,
    OPERATION_ZERO = 6,
    OPERATION_DISCARD = 7,
    OPERATION_REPLACE_XZ = 8,
    OPERATION_PUFFDIFF = 9,
    OPERATION_BROTLI_BSDIFF = 10,
    OPERATION_ZUCCHINI = 11,
    OPERATION_LZ4DIFF_BSDIFF = 12,
    OPERATION_LZ4DIFF_PUFFDIFF = 13,
    OPERATION_REPLACE_ZSTD = 14,
};

/* In bytes. The end does not overflow. */
struct payload_range {
    uint64_t start;
    uint64_t length;
};

/* It makes new blocks from a blob of the payload, from blocks of the old image, or from both. */
struct payload_operation {
    struct bytes message;
    uint64_t type;             /* an operation_type, or a later one */
    struct payload_range blob; /* in the payload */
    uint64_t old_size;         /* of all its source extents */
    uint64_t new_size;
    struct bytes blob_hash; /* these two are a SHA-256, or empty */
    struct bytes old_hash;
};

struct payload_image {
    uint64_t size;
    struct bytes hash; /* SHA-256 */
};

struct payload_partition {
    struct bytes message;
    const char *name;
    const char *version; /* its build date, or NULL */
    struct payload_image old;
    struct payload_image next;
    bool has_old_info;
    bool needs_old_image; /* an operation has source extents */

    /* No operation writes the hash tree and the FEC: the device computes them. */
    struct payload_range hashed_data;
    struct payload_range hash_tree;
    const char *hash_algorithm;
    struct bytes hash_salt;
    struct payload_range fec;
};

struct payload_manifest {
    struct source *file;
    uint64_t metadata_size; /* the header and the manifest */
    struct payload_range metadata_signature;
    struct payload_range payload_signature;
    uint64_t blobs_start;
    uint64_t block_size;
    uint64_t minor_version;
    int64_t max_timestamp;
    const char *security_patch; /* or NULL */
    bool is_partial;            /* the partitions that it lacks stay as they are */
    LIST_OF(struct payload_partition) partitions;
};

/* Checks all of the manifest, so that the functions below meet nothing malformed. NULL on failure.
 */
const struct payload_manifest *payload_manifest_read(struct source *file, struct arena *arena,
                                                     struct error *error);

/* Takes the next operation from a cursor over a partition's message. */
bool payload_next_operation(const struct payload_manifest *manifest, struct cursor *partition,
                            struct payload_operation *operation);

enum extent_side {
    EXTENTS_OLD,
    EXTENTS_NEW,
};

/* Takes the next extent from a cursor over an operation's message. */
bool payload_next_extent(const struct payload_manifest *manifest, struct cursor *operation,
                         enum extent_side side, struct payload_range *extent);

/*
 * The operation's source extents, one after another. NULL on failure, which is ERROR_MALFORMED if
 * one of them lies beyond the image.
 */
struct source *payload_old_data(const struct payload_manifest *manifest,
                                const struct payload_operation *operation, struct source *old_image,
                                struct arena *arena, struct error *error);

#endif
