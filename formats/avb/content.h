/* Hashes an image, and compares the result with a signed descriptor. */
#ifndef ROMAUDIT_AVB_CONTENT_H
#define ROMAUDIT_AVB_CONTENT_H

#include "formats/avb/vbmeta.h"
#include "formats/base/pool.h"

enum avb_content {
    AVB_CONTENT_NOT_HASHED,
    AVB_CONTENT_MATCHES,
    AVB_CONTENT_DIFFERS,      /* the hash, or the root of the tree */
    AVB_CONTENT_TREE_DIFFERS, /* the data is right, and the tree that the image stores is not */
};

/*
 * Hashes on all of the pool's workers. ERROR_UNSUPPORTED is for a descriptor that cannot be
 * followed, with a clause as its message; every failure of the image is ERROR_IO.
 */
bool avb_content_verify(struct source *image, const struct avb_digest *expected, struct pool *pool,
                        struct progress *progress, enum avb_content *result, struct error *error);

/* About how many bytes that hashes. A sparse file can stand for any number. */
uint64_t avb_content_cost(const struct source *image, const struct avb_digest *expected);

/* Whether the image has room for the data and the tree that the descriptor names. */
bool avb_content_fits(const struct source *image, const struct avb_digest *expected);

#endif
