/* The nodes of F2FS, and the content of the files that they describe. */
#ifndef ROMAUDIT_IMAGE_F2FS_FILE_H
#define ROMAUDIT_IMAGE_F2FS_FILE_H

#include "formats/base/block_cache.h"
#include "formats/base/source.h"

enum {
    F2FS_SMALL_BLOCK = 4096,
    F2FS_LARGE_BLOCK = 16384, /* for devices with pages of that size */
    F2FS_SEGMENT_BLOCKS = 512,
    F2FS_JOURNAL_ENTRY_SIZE = 13,
};

/* What all the files of one filesystem share. */
struct f2fs_shared {
    struct source *image;
    size_t block_size;
    uint64_t table_block;      /* of the node address table, each block of which has two places */
    struct bytes table_bitmap; /* which of the two counts */
    struct bytes journal;      /* entries that are newer than the table */
    bool has_flexible_xattrs;
    struct block_cache *cache;
};

bool f2fs_read_node(const struct f2fs_shared *shared, uint32_t id, uint8_t node[F2FS_LARGE_BLOCK],
                    struct error *error);

struct f2fs_inode {
    uint16_t mode;
    uint64_t size;
    int64_t mtime;
};

/* `node` is the block of an inode. */
struct f2fs_inode f2fs_parse_inode(const uint8_t node[F2FS_LARGE_BLOCK]);

/* The content of an inline directory is the whole of its area, whatever its size says. */
struct source *f2fs_file_open(const struct f2fs_shared *shared, uint32_t id,
                              const uint8_t node[F2FS_LARGE_BLOCK], const char *label,
                              struct arena *arena, struct error *error);

#endif
