/*
 * libext2fs reads the metadata, one call at a time, since its handle is not thread-safe. An open
 * file is a table of runs over the image and needs neither the handle nor its lock.
 */
#include "formats/image/ext4.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/types.h>

#include <ext2fs/ext2fs.h>

#include "formats/base/block_cache.h"
#include "formats/base/limits.h"
#include "formats/base/runs.h"
#include "formats/image/filesystem.h"

enum {
    DEEPEST_EXTENT_TREE = 32, /* as in Linux */
};

struct ext4 {
    struct filesystem filesystem;
    struct source *image;
    pthread_mutex_t lock; /* over all that follows */
    ext2_filsys handle;
    struct struct_io_channel channel;
    uint64_t allowance;   /* bytes that this call may still read: block maps can form loops */
    struct error failure; /* the first of this call that libext2fs has no code for */
};

/* A file whose blocks are being mapped. */
struct mapping {
    struct ext4 *ext4;
    const char *label;
    uint64_t size;
    struct arena *arena;
    run_list runs;
};

struct naming {
    struct ext4 *ext4;
    struct listing *listing;
    bool has_entries;
};

static struct struct_io_manager source_manager;

/* All that libext2fs passes on is a name, so that is the address of the volume. */
static errcode_t channel_open(const char *name, int flags, io_channel *channel)
{
    void *address = NULL;

    (void)flags;
    if (sscanf(name, "%p", &address) != 1)
        return EXT2_ET_BAD_DEVICE_NAME;

    struct ext4 *ext4 = address;

    ext4->channel = (struct struct_io_channel){.magic = EXT2_ET_MAGIC_IO_CHANNEL,
                                               .manager = &source_manager,
                                               .block_size = EXT2_MIN_BLOCK_SIZE,
                                               .refcount = 1,
                                               .private_data = ext4};
    *channel = &ext4->channel;
    return 0;
}

static errcode_t channel_do_nothing(io_channel channel)
{
    (void)channel;
    return 0;
}

static errcode_t channel_set_block_size(io_channel channel, int size)
{
    channel->block_size = size;
    return 0;
}

static errcode_t channel_read64(io_channel channel, unsigned long long block, int count, void *data)
{
    struct ext4 *ext4 = channel->private_data;
    const uint64_t block_size = (uint64_t)channel->block_size;
    const uint64_t length = count < 0 ? (uint64_t)(-(int64_t)count) : (uint64_t)count * block_size;
    uint64_t offset = 0;

    if (ext4->failure.kind != ERROR_NONE)
        return EXT2_ET_SHORT_READ;
    if (!checked_multiply(block, block_size, &offset))
        offset = UINT64_MAX;
    if (length > ext4->allowance) {
        error_set(&ext4->failure, ERROR_LIMIT,
                  "%s: an ext4 directory or block map is over the limit of %" PRIu64 " bytes",
                  ext4->image->label, LIMIT_FS_METADATA);
        return EXT2_ET_SHORT_READ;
    }
    ext4->allowance -= length;
    return source_read(ext4->image, offset, data, (size_t)length, &ext4->failure)
               ? 0
               : EXT2_ET_SHORT_READ;
}

static errcode_t channel_read(io_channel channel, unsigned long block, int count, void *data)
{
    return channel_read64(channel, block, count, data);
}

static struct struct_io_manager source_manager = {
    .magic = EXT2_ET_MAGIC_IO_MANAGER,
    .name = "romaudit source",
    .open = channel_open,
    .close = channel_do_nothing,
    .set_blksize = channel_set_block_size,
    .read_blk = channel_read,
    .flush = channel_do_nothing,
    .read_blk64 = channel_read64,
};

static void begin_call(struct ext4 *ext4)
{
    pthread_mutex_lock(&ext4->lock);
    ext4->allowance = LIMIT_FS_METADATA;
    ext4->failure.kind = ERROR_NONE;
}

/* Inode 0 is the filesystem itself. Some iterators lose a read error, so `code` is not enough. */
static bool end_call(struct ext4 *ext4, errcode_t code, const char *label, uint64_t inode,
                     struct error *error)
{
    const bool succeeded = code == 0 && ext4->failure.kind == ERROR_NONE;
    const enum error_kind kind = code == EXT2_ET_NO_MEMORY ? ERROR_MEMORY : ERROR_MALFORMED;

    if (ext4->failure.kind != ERROR_NONE)
        *error = ext4->failure;
    else if (code != 0 && inode == 0)
        error_set(error, kind, "%s: ext4: %s", label, error_message(code));
    else if (code != 0)
        error_set(error, kind, "%s: ext4 inode %" PRIu64 ": %s", label, inode, error_message(code));
    /* A failed read leaves part of another block in the inode cache. */
    if (!succeeded && ext4->handle)
        ext2fs_flush_icache(ext4->handle);
    pthread_mutex_unlock(&ext4->lock);
    return succeeded;
}

/* libext2fs would allocate for any depth, each time that the inode is opened. */
static bool has_too_deep_a_tree(const struct ext2_inode_large *inode)
{
    struct cursor root = cursor_over((const uint8_t *)inode->i_block, sizeof inode->i_block);

    return (inode->i_flags & EXT4_EXTENTS_FL) && cursor_u16(&root) == EXT3_EXT_MAGIC &&
           cursor_u16(cursor_seek(&root, offsetof(struct ext3_extent_header, eh_depth))) >
               DEEPEST_EXTENT_TREE;
}

static bool read_status(struct filesystem *filesystem, uint64_t number, struct inode_status *status,
                        struct error *error)
{
    struct ext4 *ext4 = (struct ext4 *)filesystem;
    struct ext2_inode_large inode = {0};

    begin_call(ext4);

    errcode_t code = ext2fs_read_inode_full(ext4->handle, (ext2_ino_t)number,
                                            (struct ext2_inode *)&inode, sizeof inode);

    if (code == 0 && has_too_deep_a_tree(&inode))
        code = EXT2_ET_EXTENT_HEADER_BAD;
    if (!end_call(ext4, code, ext4->image->label, number, error))
        return false;
    *status = (struct inode_status){inode.i_mode, (int32_t)inode.i_mtime, EXT2_I_SIZE(&inode)};
    if (inode_includes((size_t)EXT2_GOOD_OLD_INODE_SIZE + inode.i_extra_isize, i_mtime_extra))
        status->mtime += (int64_t)(inode.i_mtime_extra & EXT4_EPOCH_MASK) << 32;
    return true;
}

static int add_name(struct ext2_dir_entry *entry, int offset, int block_size, char *block,
                    void *context)
{
    struct naming *naming = context;
    const struct bytes name = {(const uint8_t *)entry->name, (size_t)ext2fs_dirent_name_len(entry)};

    (void)offset;
    (void)block_size;
    (void)block;
    naming->has_entries = true;
    return filesystem_add_name(naming->listing, name, entry->inode, &naming->ext4->failure)
               ? 0
               : DIRENT_ABORT;
}

static struct source *open_file(struct volume *volume, const struct entry *file, const char *label,
                                struct arena *arena, struct error *error);

/*
 * In an OTA, the first read of a directory decodes the operation that it lies in. That is done here
 * without the lock, so that other threads can go on. A failure recurs when the names are read.
 */
static void touch_directory(struct volume *volume, const struct entry *directory,
                            struct arena *scratch)
{
    struct error ignored;
    struct source *content = open_file(volume, directory, volume->label, scratch, &ignored);
    uint8_t first = 0;

    if (content)
        source_read(content, 0, &first, sizeof first, &ignored);
}

static bool read_names(struct filesystem *filesystem, const struct entry *directory,
                       struct listing *listing, struct arena *scratch, struct error *error)
{
    struct ext4 *ext4 = (struct ext4 *)filesystem;
    struct naming naming = {ext4, listing, false};

    if (block_cache_has_met_costly())
        touch_directory(&filesystem->volume, directory, scratch);
    begin_call(ext4);

    errcode_t code =
        ext2fs_dir_iterate(ext4->handle, (ext2_ino_t)directory->id, 0, NULL, add_name, &naming);

    /* libext2fs reports a directory with broken extents as empty. A valid one always has ".". */
    if (code == 0 && !naming.has_entries)
        code = EXT2_ET_DIR_CORRUPTED;
    return end_call(ext4, code, ext4->image->label, directory->id, error);
}

static bool map_blocks(struct mapping *mapping, uint64_t logical, uint64_t physical, uint64_t count)
{
    struct ext4 *ext4 = mapping->ext4;
    const uint64_t block_size = ext4->handle->blocksize;
    const struct run run = {logical * block_size, count * block_size, ext4->image,
                            physical * block_size};

    if (physical == 0 || !range_fits(physical, count, ext2fs_blocks_count(ext4->handle->super)))
        return FAIL(&ext4->failure, ERROR_MALFORMED,
                    "%s: ext4 block %" PRIu64 " is outside the filesystem", mapping->label,
                    physical);
    return runs_add(&mapping->runs, run, mapping->label, mapping->arena, &ext4->failure);
}

static errcode_t map_extents(struct mapping *mapping, ext2_ino_t number, struct ext2_inode *inode)
{
    ext2_extent_handle_t tree = NULL;
    struct ext2fs_extent extent;
    errcode_t code = ext2fs_extent_open2(mapping->ext4->handle, number, inode, &tree);

    if (code != 0)
        return code;
    for (int step = EXT2_EXTENT_ROOT; (code = ext2fs_extent_get(tree, step, &extent)) == 0;
         step = EXT2_EXTENT_NEXT) {
        if ((extent.e_flags & EXT2_EXTENT_FLAGS_LEAF) &&
            !(extent.e_flags & EXT2_EXTENT_FLAGS_UNINIT) &&
            !map_blocks(mapping, extent.e_lblk, extent.e_pblk, extent.e_len))
            break;
    }
    ext2fs_extent_free(tree);
    return code == EXT2_ET_EXTENT_NO_NEXT ? 0 : code;
}

static int map_block(ext2_filsys handle, blk64_t *physical, e2_blkcnt_t logical, blk64_t parent,
                     int parent_offset, void *context)
{
    (void)handle;
    (void)parent;
    (void)parent_offset;
    /* Indirect blocks come with a negative number, and are only checked. */
    return map_blocks(context, logical < 0 ? 0 : (uint64_t)logical, *physical, logical < 0 ? 0 : 1)
               ? 0
               : BLOCK_ABORT;
}

static void map_memory(struct mapping *mapping, const void *data, size_t size)
{
    struct source *memory =
        source_from_memory(mapping->arena, (struct bytes){data, size}, mapping->label);

    runs_add(&mapping->runs, (struct run){0, size, memory, 0}, mapping->label, mapping->arena,
             &mapping->ext4->failure);
}

static errcode_t map_inline_data(struct mapping *mapping, ext2_ino_t number,
                                 struct ext2_inode *inode)
{
    size_t size = 0;
    errcode_t code = ext2fs_inline_data_size(mapping->ext4->handle, number, &size);

    if (code != 0)
        return code;

    void *data = arena_buffer(mapping->arena, size, &mapping->ext4->failure);

    if (!data)
        return EXT2_ET_NO_MEMORY;
    code = ext2fs_inline_data_get(mapping->ext4->handle, number, inode, data, &size);
    map_memory(mapping, data, size);
    return code;
}

static errcode_t map_file(struct mapping *mapping, ext2_ino_t number)
{
    struct ext2_inode inode;
    const errcode_t code = ext2fs_read_inode(mapping->ext4->handle, number, &inode);

    if (code != 0)
        return code;
    mapping->size = EXT2_I_SIZE(&inode);
    if (inode.i_flags & EXT4_ENCRYPT_FL) {
        error_set(&mapping->ext4->failure, ERROR_UNSUPPORTED, "%s: the file is encrypted",
                  mapping->label);
        return 0;
    }
    if (inode.i_flags & EXT4_INLINE_DATA_FL)
        return map_inline_data(mapping, number, &inode);
    if (inode.i_flags & EXT4_EXTENTS_FL)
        return map_extents(mapping, number, &inode);
    if (LINUX_S_ISLNK(inode.i_mode) && mapping->size < sizeof inode.i_block) {
        map_memory(mapping, arena_copy(mapping->arena, inode.i_block, sizeof inode.i_block),
                   sizeof inode.i_block);
        return 0;
    }
    return ext2fs_block_iterate3(mapping->ext4->handle, number, BLOCK_FLAG_READ_ONLY, NULL,
                                 map_block, mapping);
}

static struct source *open_file(struct volume *volume, const struct entry *file, const char *label,
                                struct arena *arena, struct error *error)
{
    struct ext4 *ext4 = (struct ext4 *)volume;
    struct mapping mapping = {.ext4 = ext4, .label = label, .arena = arena};

    begin_call(ext4);
    if (!end_call(ext4, map_file(&mapping, (ext2_ino_t)file->id), label, file->id, error))
        return NULL;
    return runs_open(&mapping.runs, mapping.size, NULL, label, arena, error);
}

#define SUPERBLOCK_FIELD(cursor, field)                                                            \
    cursor_seek(cursor, SUPERBLOCK_OFFSET + offsetof(struct ext2_super_block, field))

bool ext4_probe(struct bytes head)
{
    struct cursor cursor = cursor_of(head);

    /* One in 65536 of all other files has the two-byte magic, so two more fields are tested. */
    return cursor_u16(SUPERBLOCK_FIELD(&cursor, s_magic)) == EXT2_SUPER_MAGIC &&
           cursor_u32(SUPERBLOCK_FIELD(&cursor, s_log_block_size)) <=
               EXT2_MAX_BLOCK_LOG_SIZE - EXT2_MIN_BLOCK_LOG_SIZE &&
           cursor_u32(SUPERBLOCK_FIELD(&cursor, s_rev_level)) <= EXT2_MAX_SUPP_REV;
}

/* Refuses what libext2fs would not name, and what it would allocate too much for. */
static bool check_superblock(struct source *image, struct error *error)
{
    uint8_t head[SUPERBLOCK_OFFSET + SUPERBLOCK_SIZE];
    struct cursor cursor = cursor_over(head, sizeof head);

    if (!source_read(image, 0, head, sizeof head, error))
        return false;
    if (!ext4_probe(cursor_rest(&cursor)))
        return FAIL(error, ERROR_MALFORMED, "%s: no ext4 superblock", image->label);

    const uint32_t features = cursor_u32(SUPERBLOCK_FIELD(&cursor, s_feature_incompat));
    /* The header lists MMP only while the library itself is built. It does not affect reading. */
    const uint32_t unknown =
        features & ~(uint32_t)(EXT2_LIB_FEATURE_INCOMPAT_SUPP | EXT4_FEATURE_INCOMPAT_MMP);
    const uint32_t group_size = cursor_u32(SUPERBLOCK_FIELD(&cursor, s_blocks_per_group));
    uint64_t blocks = cursor_u32(SUPERBLOCK_FIELD(&cursor, s_blocks_count));
    uint64_t descriptor_size = EXT2_MIN_DESC_SIZE;

    if (unknown != 0)
        return FAIL(error, ERROR_UNSUPPORTED,
                    "%s: the incompatible ext4 features %#" PRIx32 " are not supported",
                    image->label, unknown);
    if (features & EXT4_FEATURE_INCOMPAT_64BIT) {
        blocks |= (uint64_t)cursor_u32(SUPERBLOCK_FIELD(&cursor, s_blocks_count_hi)) << 32;
        descriptor_size =
            max_u64(descriptor_size, cursor_u16(SUPERBLOCK_FIELD(&cursor, s_desc_size)));
    }
    if (blocks / max_u64(group_size, 1) > LIMIT_EXT4_GROUPS / descriptor_size)
        return FAIL(error, ERROR_LIMIT,
                    "%s: the ext4 group descriptors are over the limit of %" PRIu64 " bytes",
                    image->label, LIMIT_EXT4_GROUPS);
    return true;
}

static const char *own_name(const struct ext2_super_block *super, struct arena *arena)
{
    if (super->s_volume_name[0])
        return arena_substring(arena, (const char *)super->s_volume_name,
                               sizeof super->s_volume_name);
    if (super->s_last_mounted[0])
        return arena_substring(arena, (const char *)super->s_last_mounted,
                               sizeof super->s_last_mounted);
    return NULL;
}

static void release(void *object)
{
    struct ext4 *ext4 = object;

    if (ext4->handle)
        ext2fs_free(ext4->handle);
}

static void register_messages(void)
{
    add_error_table(&et_ext2_error_table);
}

struct volume *ext4_open(struct source *source, struct arena *arena, struct error *error)
{
    static pthread_once_t messages_registered = PTHREAD_ONCE_INIT;

    if (!check_superblock(source, error))
        return NULL;
    pthread_once(&messages_registered, register_messages);

    struct ext4 *ext4 = ARENA_NEW(arena, struct ext4);

    ext4->filesystem = (struct filesystem){
        {.open = open_file, .format = "ext4", .label = source->label}, read_status, read_names};
    ext4->image = source;
    arena_init_lock(arena, &ext4->lock);
    arena_defer(arena, release, ext4);
    begin_call(ext4);

    const errcode_t code =
        ext2fs_open2(arena_format(arena, "%p", (void *)ext4), NULL,
                     EXT2_FLAG_64BITS | EXT2_FLAG_SKIP_MMP, 0, 0, &source_manager, &ext4->handle);

    if (!end_call(ext4, code, source->label, 0, error))
        return NULL;
    ext4->filesystem.volume.own_name = own_name(ext4->handle->super, arena);
    return filesystem_mount(&ext4->filesystem, EXT2_ROOT_INO, error);
}
