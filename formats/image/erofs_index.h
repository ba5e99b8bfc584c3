/*
 * The index of a compressed EROFS file. The file is cut into lclusters of one block, each with a
 * record. An extent is a stretch of the file, of any length, that is stored as one pcluster of
 * whole blocks; the record of the lcluster in which it starts is its head. Records are read when
 * they are needed, so an open file costs the same whatever its size.
 */
#ifndef ROMAUDIT_IMAGE_EROFS_INDEX_H
#define ROMAUDIT_IMAGE_EROFS_INDEX_H

#include "formats/base/source.h"

enum {
    EROFS_LONG_PACK_RECORDS = 16,
    EROFS_INDEX_WINDOW = 2048,
};

struct erofs_index {
    /* Set by the caller of erofs_index_load. */
    struct source *image;
    const char *label;
    unsigned block_bits;
    uint64_t file_size;
    bool is_compact;

    /* From `fragment_start` on, the content is at `fragment_offset` of the packed inode. */
    uint64_t fragment_start;
    uint64_t fragment_offset;

    uint64_t start; /* in the image, as is `end` */
    uint64_t end;
    uint64_t record_count;
    uint64_t long_packs_from; /* record numbers */
    uint64_t long_packs_to;
    uint16_t flags;
    uint16_t inline_size;
    uint8_t algorithms;
};

enum erofs_storage {
    EROFS_COMPRESSED,
    EROFS_PLAIN,
    EROFS_INTERLACED, /* plain, and rotated so that bytes keep their place in a block */
};

struct erofs_extent {
    uint64_t start; /* in the file */
    size_t length;
    uint64_t stored_at; /* in the image */
    size_t stored_size;
    enum erofs_storage storage;
    uint8_t algorithm;
};

struct erofs_record {
    uint8_t type;
    uint16_t value; /* of a head: where its extent starts in the lcluster */
    uint64_t block;
};

/* One thread's place in an index. Zero it and set `index`. */
struct erofs_index_reader {
    const struct erofs_index *index;
    uint64_t window_start;
    size_t window_size;
    uint64_t pack_first;
    size_t pack_count;
    struct erofs_record pack[EROFS_LONG_PACK_RECORDS];
    uint8_t window[EROFS_INDEX_WINDOW];
};

/* Reads the header that follows an inode ending at `inode_end`. The file is not empty. */
bool erofs_index_load(struct erofs_index *index, uint64_t inode_end, struct error *error);

/* The extent that holds `offset`, which is below `fragment_start`. */
bool erofs_index_find(struct erofs_index_reader *reader, uint64_t offset,
                      struct erofs_extent *extent, struct error *error);

#endif
