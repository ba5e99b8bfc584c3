/* The content of EROFS inodes, in each of their layouts. */
#ifndef ROMAUDIT_IMAGE_EROFS_FILE_H
#define ROMAUDIT_IMAGE_EROFS_FILE_H

#include "formats/base/block_cache.h"
#include "formats/base/source.h"

/* What all the files of one filesystem share. */
struct erofs_shared {
    struct source *image;
    unsigned block_bits;
    bool pads_in_front; /* of LZ4 data too, as it always does for the other algorithms */
    struct block_cache *cache;
    struct source *packed;     /* the file that holds the fragments of the others */
    struct error packed_fault; /* why `packed` is NULL */
};

enum erofs_layout {
    EROFS_LAYOUT_PLAIN,
    EROFS_LAYOUT_FULL_INDEX,
    EROFS_LAYOUT_INLINE_TAIL,
    EROFS_LAYOUT_COMPACT_INDEX,
    EROFS_LAYOUT_CHUNKED,
};

struct erofs_inode {
    enum erofs_layout layout;
    uint64_t size;    /* at most INT64_MAX */
    uint32_t locator; /* the first block, or the format of the chunks */
    uint64_t end;     /* the offset in the image after the inode and its attributes */
};

struct source *erofs_file_open(const struct erofs_shared *shared, const struct erofs_inode *inode,
                               const char *label, struct arena *arena, struct error *error);

/* The same for the two compressed layouts, and a file that is not empty. */
struct source *erofs_compressed_open(const struct erofs_shared *shared,
                                     const struct erofs_inode *inode, const char *label,
                                     struct arena *arena, struct error *error);

#endif
