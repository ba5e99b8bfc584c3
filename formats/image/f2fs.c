/* The superblock, checkpoints and directories. Nodes and file content are in f2fs_file.c. */
#include "formats/image/f2fs.h"

#include <inttypes.h>
#include <zlib.h>

#include "formats/base/text.h"
#include "formats/image/f2fs_file.h"
#include "formats/image/filesystem.h"

#define F2FS_MAGIC UINT32_C(0xF2F52010)

enum superblock_field {
    SUPER_START = 1024,
    SUPER_BLOCK_BITS = 16,
    SUPER_CHECKPOINT = 76,
    SUPER_NODE_TABLE = 84,
    SUPER_ROOT = 96,
    SUPER_NAME = 124,
    SUPER_CHECKPOINT_PAYLOAD = 1664,
    SUPER_FEATURES = 2180,
    SUPER_SECOND_DEVICE = 2269,
    SUPER_SIZE = 3072,
};

enum checkpoint_field {
    CHECKPOINT_FLAGS = 132,
    CHECKPOINT_BLOCKS = 136,
    CHECKPOINT_FIRST_SUMMARY = 140,
    CHECKPOINT_SIT_BITMAP_SIZE = 156,
    CHECKPOINT_NAT_BITMAP_SIZE = 160,
    CHECKPOINT_CHECKSUM_OFFSET = 164,
    CHECKPOINT_BITMAPS = 192,
};

enum {
    SMALL_BLOCK_BITS = 12,
    LARGE_BLOCK_BITS = 14,
    SEGMENT_BITS = 9,
    NAME_UNITS = 512,
    FEATURE_FLEXIBLE_XATTRS = 0x40,
    FEATURE_PACKED_SUMMARIES = 0x10000, /* they have 4096 bytes, whatever the block size */
    FLAG_COMPACT_SUMMARIES = 0x4,
    FLAG_LARGE_NAT_BITMAP = 0x400,
    CHECKSUM_SIZE = 4,
    SUMMARY_ENTRY_SIZE = 7,  /* a summary block has one for every eight of its bytes, */
    SUMMARY_FOOTER_SIZE = 5, /* and between them and its footer the journal */
    DIRENT_ID = 4,
    DIRENT_SIZE = 11,
    NAME_CELL_SIZE = 8,
    DIRENT_SLOT_BITS = 8 * (DIRENT_SIZE + NAME_CELL_SIZE) + 1,
    LONGEST_NAME = 255,
};

struct f2fs {
    struct filesystem filesystem;
    struct f2fs_shared shared;
};

struct checkpoint {
    uint64_t block;
    uint64_t version;
    uint32_t block_count;
    bool is_valid;
};

static bool read_status(struct filesystem *filesystem, uint64_t id, struct inode_status *status,
                        struct error *error)
{
    uint8_t node[F2FS_LARGE_BLOCK];

    if (!f2fs_read_node(&((const struct f2fs *)filesystem)->shared, (uint32_t)id, node, error))
        return false;

    const struct f2fs_inode inode = f2fs_parse_inode(node);

    *status = (struct inode_status){inode.mode, inode.mtime, inode.size};
    return true;
}

static struct source *open_file(struct volume *volume, const struct entry *file, const char *label,
                                struct arena *arena, struct error *error)
{
    const struct f2fs_shared *shared = &((const struct f2fs *)volume)->shared;
    uint8_t node[F2FS_LARGE_BLOCK];

    if (!f2fs_read_node(shared, (uint32_t)file->id, node, error))
        return NULL;
    return f2fs_file_open(shared, (uint32_t)file->id, node, label, arena, error);
}

/* An area starts with a bitmap of its slots, and ends with their entries and then their names. */
static bool read_directory_area(struct cursor area, const char *label, struct listing *listing,
                                struct error *error)
{
    const size_t slots = area.size * 8 / DIRENT_SLOT_BITS;
    const size_t names = area.size - slots * NAME_CELL_SIZE;
    const size_t entries = names - slots * DIRENT_SIZE;

    for (size_t slot = 0; slot < slots; slot++) {
        if (!(cursor_u8(cursor_seek(&area, slot / 8)) >> slot % 8 & 1))
            continue;

        const uint32_t id =
            cursor_u32(cursor_seek(&area, entries + slot * DIRENT_SIZE + DIRENT_ID));
        const size_t length = cursor_u16(&area);
        const uint8_t *name =
            cursor_take(cursor_seek(&area, names + slot * NAME_CELL_SIZE), length);

        if (!name || length > LONGEST_NAME)
            return FAIL(error, ERROR_MALFORMED, "%s: a name has an invalid length", label);
        /* Linux skips these too, in f2fs_fill_dentries. */
        if (length == 0)
            continue;
        if (!filesystem_add_name(listing, (struct bytes){name, length}, id, error))
            return false;
        slot += (length - 1) / NAME_CELL_SIZE;
    }
    return true;
}

static bool read_names(struct filesystem *filesystem, const struct entry *directory,
                       struct listing *listing, struct arena *scratch, struct error *error)
{
    const char *label = arena_format(scratch, "%s: F2FS directory inode %" PRIu64,
                                     filesystem->volume.label, directory->id);
    struct source *content = open_file(&filesystem->volume, directory, label, scratch, error);
    const size_t block_size = ((const struct f2fs *)filesystem)->shared.block_size;
    uint8_t area[F2FS_LARGE_BLOCK];

    if (!content)
        return false;
    for (uint64_t offset = 0; offset < content->size; offset += block_size) {
        const size_t size = (size_t)min_u64(block_size, content->size - offset);

        if (!source_read(content, offset, area, size, error) ||
            !read_directory_area(cursor_over(area, size), label, listing, error))
            return false;
    }
    return true;
}

static bool fail_checkpoint(const struct source *image, struct error *error)
{
    return FAIL(error, ERROR_MALFORMED, "%s: the F2FS checkpoint is damaged", image->label);
}

static bool read_checkpoint_block(const struct f2fs_shared *shared, uint64_t block,
                                  struct checkpoint *checkpoint, struct error *error)
{
    uint8_t raw[F2FS_LARGE_BLOCK];
    struct cursor cursor = cursor_over(raw, shared->block_size);

    if (!source_read(shared->image, block * shared->block_size, raw, shared->block_size, error))
        return false;
    checkpoint->block = block;
    checkpoint->version = cursor_u64(&cursor);
    checkpoint->block_count = cursor_u32(cursor_seek(&cursor, CHECKPOINT_BLOCKS));

    const uint32_t offset = cursor_u32(cursor_seek(&cursor, CHECKPOINT_CHECKSUM_OFFSET));
    const uint32_t expected = cursor_u32(cursor_seek(&cursor, offset));
    const struct bytes after = cursor_rest(&cursor);

    /* zlib inverts the CRC before and after; F2FS does neither. */
    checkpoint->is_valid =
        !cursor.failed && offset >= CHECKPOINT_BITMAPS &&
        (uint32_t)~crc32_z(crc32_z(~F2FS_MAGIC, raw, offset), after.data, after.size) == expected;
    return true;
}

/* A checkpoint was written in full if its last block repeats its first. */
static bool read_checkpoint(const struct f2fs_shared *shared, uint64_t block,
                            struct checkpoint *checkpoint, struct error *error)
{
    struct checkpoint last = {0};

    if (!read_checkpoint_block(shared, block, checkpoint, error))
        return false;
    if (checkpoint->is_valid && checkpoint->block_count >= 2 &&
        checkpoint->block_count <= F2FS_SEGMENT_BLOCKS &&
        !read_checkpoint_block(shared, block + checkpoint->block_count - 1, &last, error))
        return false;
    checkpoint->is_valid = last.is_valid && last.version == checkpoint->version;
    return true;
}

/* One that cannot be read at all may be the newer, so that is a failure. */
static bool choose_checkpoint(const struct f2fs_shared *shared, uint64_t block,
                              struct checkpoint *checkpoint, struct error *error)
{
    struct checkpoint second;

    if (!read_checkpoint(shared, block, checkpoint, error) ||
        !read_checkpoint(shared, block + F2FS_SEGMENT_BLOCKS, &second, error))
        return false;
    if (second.is_valid && (!checkpoint->is_valid || second.version > checkpoint->version))
        *checkpoint = second;
    return checkpoint->is_valid || fail_checkpoint(shared->image, error);
}

static bool load_checkpoint(struct f2fs_shared *shared, struct cursor *super, struct arena *arena,
                            struct error *error)
{
    const uint64_t payload_blocks = cursor_u32(cursor_seek(super, SUPER_CHECKPOINT_PAYLOAD));
    struct checkpoint checkpoint;
    struct bytes blocks;

    if (!choose_checkpoint(shared, cursor_u32(cursor_seek(super, SUPER_CHECKPOINT)), &checkpoint,
                           error) ||
        !source_load(shared->image, checkpoint.block * shared->block_size,
                     (uint64_t)checkpoint.block_count * shared->block_size, arena, &blocks, error))
        return false;

    struct cursor cursor = cursor_of(blocks);
    const uint32_t flags = cursor_u32(cursor_seek(&cursor, CHECKPOINT_FLAGS));
    const uint64_t summary = cursor_u32(cursor_seek(&cursor, CHECKPOINT_FIRST_SUMMARY));
    const uint32_t bitmap_size = cursor_u32(cursor_seek(&cursor, CHECKPOINT_NAT_BITMAP_SIZE));
    uint64_t bitmap = CHECKPOINT_BITMAPS;

    if (flags & FLAG_LARGE_NAT_BITMAP)
        bitmap += CHECKSUM_SIZE;
    else if (payload_blocks == 0)
        bitmap += cursor_u32(cursor_seek(&cursor, CHECKPOINT_SIT_BITMAP_SIZE));
    shared->table_bitmap =
        (struct bytes){cursor_take(cursor_seek(&cursor, bitmap), bitmap_size), bitmap_size};

    const bool is_packed =
        cursor_u32(cursor_seek(super, SUPER_FEATURES)) & FEATURE_PACKED_SUMMARIES;
    const size_t summary_size = is_packed ? F2FS_SMALL_BLOCK : shared->block_size;
    const size_t entries_size = summary_size / 8 * SUMMARY_ENTRY_SIZE;

    cursor_seek(&cursor,
                summary * shared->block_size + (flags & FLAG_COMPACT_SUMMARIES ? 0 : entries_size));

    struct cursor journal =
        cursor_slice(&cursor, summary_size - entries_size - SUMMARY_FOOTER_SIZE);
    const size_t journal_size = (size_t)cursor_u16(&journal) * F2FS_JOURNAL_ENTRY_SIZE;

    shared->journal = (struct bytes){cursor_take(&journal, journal_size), journal_size};
    return !journal.failed || fail_checkpoint(shared->image, error);
}

bool f2fs_probe(struct bytes head)
{
    struct cursor cursor = cursor_of(head);

    return cursor_u32(cursor_seek(&cursor, SUPER_START)) == F2FS_MAGIC;
}

static bool check_superblock(struct cursor *super, const char *label, struct error *error)
{
    if (cursor_u32(super) != F2FS_MAGIC)
        return FAIL(error, ERROR_MALFORMED, "%s: no F2FS superblock", label);

    const uint32_t block_bits = cursor_u32(cursor_seek(super, SUPER_BLOCK_BITS));

    if (block_bits != SMALL_BLOCK_BITS && block_bits != LARGE_BLOCK_BITS)
        return FAIL(error, ERROR_UNSUPPORTED,
                    "%s: F2FS with blocks of other than 4 or 16 KiB is not supported", label);
    if (cursor_u32(super) != SEGMENT_BITS)
        return FAIL(error, ERROR_MALFORMED, "%s: the F2FS segment size is invalid", label);
    return cursor_u8(cursor_seek(super, SUPER_SECOND_DEVICE)) == 0 ||
           FAIL(error, ERROR_UNSUPPORTED, "%s: F2FS over several devices is not supported", label);
}

struct volume *f2fs_open(struct source *source, struct arena *arena, struct error *error)
{
    uint8_t raw[SUPER_SIZE];
    struct cursor super = cursor_over(raw, sizeof raw);

    if (!source_read(source, SUPER_START, raw, sizeof raw, error) ||
        !check_superblock(&super, source->label, error))
        return NULL;

    struct f2fs *f2fs = ARENA_NEW(arena, struct f2fs);
    const char *name = text_from_utf16_field(arena, cursor_seek(&super, SUPER_NAME), NAME_UNITS);

    f2fs->filesystem = (struct filesystem){{.open = open_file,
                                            .format = "f2fs",
                                            .label = source->label,
                                            .own_name = name[0] ? name : NULL},
                                           read_status,
                                           read_names};
    f2fs->shared.image = source;
    f2fs->shared.block_size = (size_t)1 << cursor_u32(cursor_seek(&super, SUPER_BLOCK_BITS));
    f2fs->shared.table_block = cursor_u32(cursor_seek(&super, SUPER_NODE_TABLE));
    f2fs->shared.has_flexible_xattrs =
        cursor_u32(cursor_seek(&super, SUPER_FEATURES)) & FEATURE_FLEXIBLE_XATTRS;
    f2fs->shared.cache = block_cache_new(arena);
    if (!load_checkpoint(&f2fs->shared, &super, arena, error))
        return NULL;
    return filesystem_mount(&f2fs->filesystem, cursor_u32(cursor_seek(&super, SUPER_ROOT)), error);
}
