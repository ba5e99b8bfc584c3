/* The superblock, inodes and directories. The content of files is in erofs_file.c. */
#include "formats/image/erofs.h"

#include <inttypes.h>
#include <string.h>
#include <sys/types.h>

#include <ext2fs/ext2fs.h> /* for its CRC-32C */

#include "formats/image/erofs_file.h"
#include "formats/image/filesystem.h"

#define EROFS_MAGIC UINT32_C(0xE0F5E1E2)

enum superblock_field {
    SUPER_START = 1024,
    SUPER_CHECKSUM = 4,
    SUPER_COMPATIBLE = 8,
    SUPER_BLOCK_BITS = 12,
    SUPER_ROOT = 14,
    SUPER_BUILD_TIME = 24,
    SUPER_INODE_AREA = 40,
    SUPER_NAME = 64,
    SUPER_INCOMPATIBLE = 80,
    SUPER_EXTRA_DEVICES = 86,
    SUPER_DIRECTORY_SHIFT = 90,
    SUPER_PACKED_INODE = 96,
    SUPER_SIZE = 128,
};

enum feature {
    COMPATIBLE_CHECKSUM = 0x01,
    FEATURE_ZERO_PADDING = 0x01,
    FEATURE_DEVICE_TABLE = 0x08,
    FEATURE_FRAGMENTS = 0x20,
    FEATURES_READ = 0x7F,
    FEATURE_48_BIT = 0x80,
    FEATURE_METABOX = 0x100,
};

enum inode_field {
    INODE_SIZE = 8,
    INODE_LOCATOR = 16,
    INODE_MTIME = 32,
    INODE_COMPACT_SIZE = 32,
    INODE_EXTENDED_SIZE = 64,
};

enum {
    NAME_SIZE = 16,
    LEAST_BLOCK_BITS = 9,
    MOST_BLOCK_BITS = 16,
    FORMAT_EXTENDED = 0x01,
    FORMAT_LAYOUT_MASK = 0x0E,
    FORMAT_KNOWN_BITS = 0x1F,
    XATTR_HEADER_SIZE = 8,
    XATTR_SLOT_SIZE = 4,
    DIRENT_NAME_OFFSET = 8,
    DIRENT_SIZE = 12,
    LONGEST_NAME = 255,
};

struct erofs {
    struct filesystem filesystem;
    struct erofs_shared shared;
    uint64_t inode_area;
    int64_t build_time;
};

static bool read_inode(const struct erofs *erofs, uint64_t nid, struct erofs_inode *inode,
                       struct inode_status *status, struct error *error)
{
    struct source *image = erofs->shared.image;
    uint8_t raw[INODE_EXTENDED_SIZE];
    struct cursor cursor = cursor_over(raw, sizeof raw);
    const uint64_t position = erofs->inode_area + nid * INODE_COMPACT_SIZE;

    if (nid > INT64_MAX / INODE_EXTENDED_SIZE)
        return FAIL(error, ERROR_MALFORMED, "%s: EROFS inode %" PRIu64 " is outside the filesystem",
                    image->label, nid);
    if (!source_read(image, position, raw, INODE_COMPACT_SIZE, error))
        return false;

    const uint16_t format = cursor_u16(&cursor);
    const uint64_t xattr_slots = cursor_u16(&cursor);
    const bool extended = format & FORMAT_EXTENDED;

    if (extended && !source_read(image, position + INODE_COMPACT_SIZE, raw + INODE_COMPACT_SIZE,
                                 INODE_EXTENDED_SIZE - INODE_COMPACT_SIZE, error))
        return false;
    status->mode = cursor_u16(&cursor);
    cursor_seek(&cursor, INODE_SIZE);
    status->size = extended ? cursor_u64(&cursor) : cursor_u32(&cursor);
    status->mtime =
        extended ? (int64_t)cursor_u64(cursor_seek(&cursor, INODE_MTIME)) : erofs->build_time;
    if ((format & ~FORMAT_KNOWN_BITS) || status->size > INT64_MAX)
        return FAIL(error, ERROR_MALFORMED, "%s: EROFS inode %" PRIu64 " has an invalid %s",
                    image->label, nid, status->size > INT64_MAX ? "size" : "format");
    *inode = (struct erofs_inode){
        .layout = (enum erofs_layout)((format & FORMAT_LAYOUT_MASK) >> 1),
        .size = status->size,
        .locator = cursor_u32(cursor_seek(&cursor, INODE_LOCATOR)),
        .end = position + (extended ? INODE_EXTENDED_SIZE : INODE_COMPACT_SIZE) +
               (xattr_slots ? XATTR_HEADER_SIZE + xattr_slots * XATTR_SLOT_SIZE : 0)};
    return true;
}

static bool read_status(struct filesystem *filesystem, uint64_t nid, struct inode_status *status,
                        struct error *error)
{
    struct erofs_inode inode;

    return read_inode((const struct erofs *)filesystem, nid, &inode, status, error);
}

static struct source *open_file(struct volume *volume, const struct entry *file, const char *label,
                                struct arena *arena, struct error *error)
{
    const struct erofs *erofs = (const struct erofs *)volume;
    struct erofs_inode inode;
    struct inode_status status;

    if (!read_inode(erofs, file->id, &inode, &status, error))
        return NULL;
    return erofs_file_open(&erofs->shared, &inode, label, arena, error);
}

/* The entries come first, so the offset of the first name also gives their number. */
static bool read_directory_block(struct cursor block, const char *label, struct listing *listing,
                                 struct error *error)
{
    size_t start = cursor_u16(cursor_seek(&block, DIRENT_NAME_OFFSET));
    const size_t count = start / DIRENT_SIZE;

    for (size_t i = 0; i < count; i++) {
        const bool is_last = i + 1 == count;
        const uint64_t nid = cursor_u64(cursor_seek(&block, i * DIRENT_SIZE));
        const size_t end =
            is_last ? block.size
                    : cursor_u16(cursor_seek(&block, (i + 1) * DIRENT_SIZE + DIRENT_NAME_OFFSET));
        struct bytes name = {cursor_take(cursor_seek(&block, start), end - start), end - start};

        if (name.data && is_last)
            name.size = strnlen((const char *)name.data, name.size);
        if (!name.data || name.size > LONGEST_NAME)
            return FAIL(error, ERROR_MALFORMED, "%s: a name has an invalid place or length", label);
        if (!filesystem_add_name(listing, name, nid, error))
            return false;
        start = end;
    }
    return count > 0 || FAIL(error, ERROR_MALFORMED, "%s: a block has no entries", label);
}

static bool read_names(struct filesystem *filesystem, const struct entry *directory,
                       struct listing *listing, struct arena *scratch, struct error *error)
{
    const size_t block_size = (size_t)1 << ((const struct erofs *)filesystem)->shared.block_bits;
    const char *label = arena_format(scratch, "%s: EROFS directory inode %" PRIu64,
                                     filesystem->volume.label, directory->id);
    struct source *content = open_file(&filesystem->volume, directory, label, scratch, error);
    uint8_t *block = content ? arena_buffer(scratch, block_size, error) : NULL;

    if (!block)
        return false;
    for (uint64_t offset = 0; offset < content->size; offset += block_size) {
        const size_t size = (size_t)min_u64(block_size, content->size - offset);

        if (!source_read(content, offset, block, size, error) ||
            !read_directory_block(cursor_over(block, size), label, listing, error))
            return false;
    }
    return true;
}

bool erofs_probe(struct bytes head)
{
    struct cursor cursor = cursor_of(head);

    return cursor_u32(cursor_seek(&cursor, SUPER_START)) == EROFS_MAGIC;
}

/* The name of something in the superblock that is not read, or NULL. */
static const char *unsupported_feature(struct cursor *super, struct arena *arena)
{
    const uint32_t features = cursor_u32(cursor_seek(super, SUPER_INCOMPATIBLE));
    const uint32_t unknown = features & ~(uint32_t)FEATURES_READ;

    if (features & FEATURE_48_BIT)
        return "48bit";
    if (features & FEATURE_METABOX)
        return "metabox";
    if (unknown != 0)
        return arena_format(arena, "%#" PRIx32, unknown);
    if ((features & FEATURE_DEVICE_TABLE) && cursor_u16(cursor_seek(super, SUPER_EXTRA_DEVICES)))
        return "device_table (data on other devices)";
    return cursor_u8(cursor_seek(super, SUPER_DIRECTORY_SHIFT)) ? "dirblkbits" : NULL;
}

static bool verify_checksum(const struct erofs_shared *shared, uint32_t expected,
                            struct arena *arena, struct error *error)
{
    const size_t block_size = (size_t)1 << shared->block_bits;
    const size_t size = block_size > SUPER_START ? block_size - SUPER_START : block_size;
    uint8_t *data = arena_buffer(arena, size, error);

    if (!data || !source_read(shared->image, SUPER_START, data, size, error))
        return false;
    memset(data + SUPER_CHECKSUM, 0, sizeof expected);
    return ext2fs_crc32c_le(UINT32_MAX, data, size) == expected ||
           FAIL(error, ERROR_MALFORMED, "%s: the EROFS superblock fails its checksum",
                shared->image->label);
}

static bool check_superblock(const struct erofs_shared *shared, struct cursor *super,
                             struct arena *arena, struct error *error)
{
    const char *label = shared->image->label;
    const char *feature = unsupported_feature(super, arena);

    if (cursor_u32(cursor_seek(super, 0)) != EROFS_MAGIC)
        return FAIL(error, ERROR_MALFORMED, "%s: no EROFS superblock", label);
    if (shared->block_bits < LEAST_BLOCK_BITS || shared->block_bits > MOST_BLOCK_BITS)
        return FAIL(error, ERROR_MALFORMED, "%s: the EROFS block size 2^%u is invalid", label,
                    shared->block_bits);
    if ((cursor_u32(cursor_seek(super, SUPER_COMPATIBLE)) & COMPATIBLE_CHECKSUM) &&
        !verify_checksum(shared, cursor_u32(cursor_seek(super, SUPER_CHECKSUM)), arena, error))
        return false;
    return !feature || FAIL(error, ERROR_UNSUPPORTED, "%s: the EROFS feature %s is not supported",
                            label, feature);
}

/* A packed inode that cannot be read affects only the files that have fragments. */
static void open_packed_inode(struct erofs *erofs, uint64_t nid, struct arena *arena)
{
    struct erofs_shared *shared = &erofs->shared;
    const struct entry packed = {.id = nid};
    const char *label = source_label(arena, shared->image, "packed inode");
    struct error fault;

    /* This is also what the packed inode gets if it has a fragment itself. */
    error_set(&shared->packed_fault, ERROR_MALFORMED,
              "%s: an EROFS fragment has no packed inode to be in", shared->image->label);
    if (nid == 0)
        return;
    shared->packed = open_file(&erofs->filesystem.volume, &packed, label, arena, &fault);
    if (!shared->packed)
        shared->packed_fault = fault;
}

struct volume *erofs_open(struct source *source, struct arena *arena, struct error *error)
{
    uint8_t raw[SUPER_SIZE];
    struct cursor super = cursor_over(raw, sizeof raw);

    if (!source_read(source, SUPER_START, raw, sizeof raw, error))
        return NULL;

    struct erofs *erofs = ARENA_NEW(arena, struct erofs);
    struct erofs_shared *shared = &erofs->shared;
    const uint32_t features = cursor_u32(cursor_seek(&super, SUPER_INCOMPATIBLE));
    const uint64_t packed_nid = cursor_u64(cursor_seek(&super, SUPER_PACKED_INODE));
    const char *name = arena_substring(arena, (const char *)raw + SUPER_NAME, NAME_SIZE);

    shared->image = source;
    shared->block_bits = cursor_u8(cursor_seek(&super, SUPER_BLOCK_BITS));
    if (!check_superblock(shared, &super, arena, error))
        return NULL;
    shared->pads_in_front = features & FEATURE_ZERO_PADDING;
    shared->cache = block_cache_new(arena);
    erofs->filesystem = (struct filesystem){{.open = open_file,
                                             .format = "erofs",
                                             .label = source->label,
                                             .own_name = name[0] ? name : NULL},
                                            read_status,
                                            read_names};
    erofs->inode_area = (uint64_t)cursor_u32(cursor_seek(&super, SUPER_INODE_AREA))
                        << shared->block_bits;
    erofs->build_time = (int64_t)cursor_u64(cursor_seek(&super, SUPER_BUILD_TIME));
    open_packed_inode(erofs, features & FEATURE_FRAGMENTS ? packed_nid : 0, arena);
    return filesystem_mount(&erofs->filesystem, cursor_u16(cursor_seek(&super, SUPER_ROOT)), error);
}
