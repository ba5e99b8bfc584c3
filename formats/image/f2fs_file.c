#include "formats/image/f2fs_file.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "formats/base/decompress.h"
#include "formats/base/runs.h"

#define ADDRESS_RESERVED UINT32_C(0xFFFFFFFF)
#define ADDRESS_COMPRESSED UINT32_C(0xFFFFFFFE)

enum inode_field {
    INODE_ADVICE = 2,
    INODE_INLINE_FLAGS = 3,
    INODE_SIZE = 16,
    INODE_MTIME = 48,
    INODE_FLAGS = 80,
    INODE_SLOTS = 360, /* extra fields, then addresses, then attributes */
    INODE_XATTR_SLOTS = 362,
    INODE_ALGORITHM = 392,
    INODE_CLUSTER_BITS = 393,
};

enum inode_flag {
    ADVICE_ENCRYPTED = 0x04,
    INLINE_XATTRS = 0x01,
    INLINE_DATA = 0x02,
    INLINE_DIRECTORY = 0x04,
    INLINE_EXTRA_FIELDS = 0x20,
    FLAG_COMPRESSED = 0x04,
};

enum {
    SLOT_SIZE = 4,
    NODE_FOOTER_SIZE = 24, /* ends every node, and starts with the node's own id */
    NODES_IN_INODE = 5,    /* their ids stand before the footer */
    DEFAULT_XATTR_SLOTS = 50,
    TABLE_ENTRY_SIZE = 9,
    TABLE_ENTRY_ADDRESS = 5,
    ALGORITHM_LZ4 = 1,
    LEAST_CLUSTER_BITS = 2,
    MOST_CLUSTER_BITS = 8,
    CLUSTER_HEADER_SIZE = 24,
};

struct f2fs_file {
    struct source source;
    const struct f2fs_shared *shared;
    uint32_t id;
    uint32_t cluster_blocks; /* 1 in a file that is not compressed */
    uint32_t clusters_in_node;
    struct cursor addresses; /* those in the inode */
    const uint8_t *inode;
};

/* One thread's place in a file. */
struct file_reader {
    const struct f2fs_file *file;
    uint64_t direct_number; /* which direct node is loaded */
    uint8_t *direct;
    struct gather gather;
};

struct cluster {
    const struct f2fs_file *file;
    uint64_t number;
    struct cursor addresses;
};

static size_t footer_offset(const struct f2fs_shared *shared)
{
    return shared->block_size - NODE_FOOTER_SIZE;
}

static size_t node_ids_offset(const struct f2fs_shared *shared)
{
    return footer_offset(shared) - (size_t)NODES_IN_INODE * SLOT_SIZE;
}

static uint32_t slots_in_node(const struct f2fs_shared *shared)
{
    return (uint32_t)(footer_offset(shared) / SLOT_SIZE);
}

static size_t cluster_size(const struct f2fs_file *file)
{
    return file->cluster_blocks * file->shared->block_size;
}

static bool is_hole(uint32_t address)
{
    return address == 0 || address == ADDRESS_RESERVED;
}

static bool fail_node(const struct f2fs_shared *shared, uint32_t id, struct error *error)
{
    return FAIL(error, ERROR_MALFORMED, "%s: F2FS node %" PRIu32 " is missing",
                shared->image->label, id);
}

static bool locate_node(const struct f2fs_shared *shared, uint32_t id, uint32_t *address,
                        struct error *error)
{
    for (struct cursor journal = cursor_of(shared->journal); cursor_left(&journal) > 0;) {
        struct cursor entry = cursor_slice(&journal, F2FS_JOURNAL_ENTRY_SIZE);

        if (cursor_u32(&entry) == id) {
            *address = cursor_u32(cursor_seek(&entry, sizeof id + TABLE_ENTRY_ADDRESS));
            return true;
        }
    }

    const size_t entries_in_block = shared->block_size / TABLE_ENTRY_SIZE;
    const uint64_t number = id / entries_in_block;
    struct cursor bitmap = cursor_of(shared->table_bitmap);
    const bool in_second = cursor_u8(cursor_seek(&bitmap, number / 8)) & 0x80 >> number % 8;
    const uint64_t block = shared->table_block + 2 * number - number % F2FS_SEGMENT_BLOCKS +
                           (in_second ? F2FS_SEGMENT_BLOCKS : 0);
    const uint64_t entry =
        block * shared->block_size + (uint64_t)(id % entries_in_block) * TABLE_ENTRY_SIZE;
    uint8_t raw[SLOT_SIZE];
    struct cursor cursor = cursor_over(raw, sizeof raw);

    if (bitmap.failed)
        return fail_node(shared, id, error);
    if (!source_read(shared->image, entry + TABLE_ENTRY_ADDRESS, raw, sizeof raw, error))
        return false;
    *address = cursor_u32(&cursor);
    return true;
}

bool f2fs_read_node(const struct f2fs_shared *shared, uint32_t id, uint8_t node[F2FS_LARGE_BLOCK],
                    struct error *error)
{
    struct cursor cursor = cursor_over(node, shared->block_size);
    uint32_t address = 0;

    if (!locate_node(shared, id, &address, error))
        return false;
    if (is_hole(address))
        return fail_node(shared, id, error);
    if (!source_read(shared->image, (uint64_t)address * shared->block_size, node,
                     shared->block_size, error))
        return false;
    return cursor_u32(cursor_seek(&cursor, footer_offset(shared))) == id ||
           fail_node(shared, id, error);
}

/* Descends to a direct node. One that is absent reads as all holes. */
static bool load_direct_node(struct file_reader *reader, uint64_t number, struct error *error)
{
    const struct f2fs_file *file = reader->file;
    const uint32_t slots = slots_in_node(file->shared);
    /* How many direct nodes lie under each node that an inode names. */
    const uint32_t node_spans[NODES_IN_INODE] = {1, 1, slots, slots, slots * slots};
    struct cursor inode = cursor_over(file->inode, file->shared->block_size);
    struct cursor node = cursor_over(reader->direct, file->shared->block_size);
    size_t tree = 0;

    reader->direct_number = number;
    for (; tree < COUNT_OF(node_spans) && number >= node_spans[tree]; tree++)
        number -= node_spans[tree];
    if (tree == COUNT_OF(node_spans))
        return FAIL(error, ERROR_MALFORMED, "%s: larger than an F2FS file can be",
                    file->source.label);

    uint32_t id = cursor_u32(cursor_seek(&inode, node_ids_offset(file->shared) + tree * SLOT_SIZE));

    for (uint32_t span = node_spans[tree] / slots; id != 0; span /= slots) {
        if (!f2fs_read_node(file->shared, id, reader->direct, error))
            return false;
        if (span == 0)
            return true;
        id = cursor_u32(cursor_seek(&node, number / span * SLOT_SIZE));
        number %= span;
    }
    memset(reader->direct, 0, file->shared->block_size);
    return true;
}

/* A cluster never spans two nodes: the slots that would be left over are not used. */
static bool find_cluster(struct file_reader *reader, struct cluster *cluster, struct error *error)
{
    const struct f2fs_file *file = reader->file;
    const size_t size = (size_t)file->cluster_blocks * SLOT_SIZE;
    const uint64_t in_inode = file->addresses.size / size;
    struct cursor addresses = file->addresses;
    uint64_t index = cluster->number;

    if (index >= in_inode) {
        const uint64_t direct_number = (index - in_inode) / file->clusters_in_node;

        if (direct_number != reader->direct_number &&
            !load_direct_node(reader, direct_number, error))
            return false;
        addresses = cursor_over(reader->direct, file->shared->block_size);
        index = (index - in_inode) % file->clusters_in_node;
    }
    cluster->addresses = cursor_slice(cursor_seek(&addresses, index * size), size);
    return true;
}

static bool expand_cluster(const struct cluster *cluster, uint8_t *stored, uint8_t *output,
                           struct error *error)
{
    const struct f2fs_file *file = cluster->file;
    const size_t block_size = file->shared->block_size;
    struct cursor addresses = cluster->addresses;
    struct gather gather = {.source = file->shared->image};
    size_t size = 0;

    for (cursor_seek(&addresses, SLOT_SIZE); cursor_left(&addresses) > 0; size += block_size) {
        const uint32_t address = cursor_u32(&addresses);

        if (is_hole(address))
            break;
        if (!gather_read(&gather, (uint64_t)address * block_size, stored + size, block_size, error))
            return false;
    }
    if (!gather_flush(&gather, error))
        return false;

    struct cursor cursor = cursor_over(stored, size);
    const uint32_t length = cursor_u32(&cursor);
    const struct cursor stream = cursor_slice(cursor_seek(&cursor, CLUSTER_HEADER_SIZE), length);

    if (decompress_prefix(CODEC_LZ4, cursor_rest(&stream), output, cluster_size(file), error))
        return true;
    error_wrap(error, "%s: F2FS cluster %" PRIu64, file->source.label, cluster->number);
    return false;
}

static bool decode_cluster(const void *context, uint8_t *output, struct error *error)
{
    const struct cluster *cluster = context;
    const size_t size = cluster_size(cluster->file);
    uint8_t *stored = malloc(size);

    if (!stored)
        return FAIL(error, ERROR_MEMORY, "out of memory for %zu bytes", size);

    const bool decoded = expand_cluster(cluster, stored, output, error);

    free(stored);
    return decoded;
}

static bool read_cluster(struct file_reader *reader, const struct cluster *cluster, size_t offset,
                         uint8_t *buffer, size_t length, struct error *error)
{
    const struct f2fs_file *file = reader->file;
    const size_t block_size = file->shared->block_size;
    struct cursor addresses = cluster->addresses;

    if (file->cluster_blocks > 1 && cursor_u32(&addresses) == ADDRESS_COMPRESSED) {
        const struct block_request request = {
            .key = {file->id, cluster->number},
            .size = cluster_size(file),
            .decode = decode_cluster,
            .context = cluster,
        };

        return length == request.size
                   ? decode_cluster(cluster, buffer, error)
                   : block_cache_read(file->shared->cache, &request, offset, buffer, length, error);
    }
    for (size_t done = 0, part = 0; done < length; done += part) {
        const size_t skipped = (offset + done) % block_size;
        const uint32_t address =
            cursor_u32(cursor_seek(&addresses, (offset + done) / block_size * SLOT_SIZE));

        part = (size_t)min_u64(length - done, block_size - skipped);
        if (is_hole(address))
            memset(buffer + done, 0, part);
        else if (!gather_read(&reader->gather, (uint64_t)address * block_size + skipped,
                              buffer + done, part, error))
            return false;
    }
    return true;
}

static bool read_file(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                      struct error *error)
{
    const struct f2fs_file *file = (const struct f2fs_file *)source;
    const size_t size = cluster_size(file);
    uint8_t direct[F2FS_LARGE_BLOCK];
    struct file_reader reader = {file, UINT64_MAX, direct, {.source = file->shared->image}};

    for (size_t done = 0, part = 0; done < length; done += part) {
        struct cluster cluster = {.file = file, .number = (offset + done) / size};
        const size_t skipped = (size_t)((offset + done) % size);

        part = (size_t)min_u64(length - done, size - skipped);
        if (!find_cluster(&reader, &cluster, error) ||
            !read_cluster(&reader, &cluster, skipped, buffer + done, part, error))
            return false;
    }
    return gather_flush(&reader.gather, error);
}

struct f2fs_inode f2fs_parse_inode(const uint8_t node[F2FS_LARGE_BLOCK])
{
    struct cursor cursor = cursor_over(node, F2FS_SMALL_BLOCK);
    struct f2fs_inode inode = {.mode = cursor_u16(&cursor)};

    inode.size = cursor_u64(cursor_seek(&cursor, INODE_SIZE));
    inode.mtime = (int64_t)cursor_u64(cursor_seek(&cursor, INODE_MTIME));
    return inode;
}

static bool fail_inode(const struct f2fs_file *file, struct error *error)
{
    return FAIL(error, ERROR_MALFORMED, "%s: F2FS inode %" PRIu32 " is invalid", file->source.label,
                file->id);
}

static bool locate_addresses(struct f2fs_file *file, struct error *error)
{
    struct cursor inode = cursor_over(file->inode, file->shared->block_size);
    const uint8_t flags = file->inode[INODE_INLINE_FLAGS];
    size_t extra = 0;
    size_t xattrs = flags & (INLINE_XATTRS | INLINE_DIRECTORY) ? DEFAULT_XATTR_SLOTS : 0;

    if (flags & INLINE_EXTRA_FIELDS) {
        extra = cursor_u16(cursor_seek(&inode, INODE_SLOTS)) / SLOT_SIZE;
        if (file->shared->has_flexible_xattrs)
            xattrs = cursor_u16(cursor_seek(&inode, INODE_XATTR_SLOTS));
    }

    const size_t slots = (node_ids_offset(file->shared) - INODE_SLOTS) / SLOT_SIZE;

    if (extra + xattrs >= slots)
        return fail_inode(file, error);
    file->addresses = cursor_slice(cursor_seek(&inode, INODE_SLOTS + extra * SLOT_SIZE),
                                   (slots - extra - xattrs) * SLOT_SIZE);
    return true;
}

static bool set_up_compression(struct f2fs_file *file, struct error *error)
{
    static const char *const names[] = {"LZO", "LZ4", "Zstandard", "LZO-RLE"};
    const uint8_t algorithm = file->inode[INODE_ALGORITHM];
    const uint8_t bits = file->inode[INODE_CLUSTER_BITS];

    if (!(file->inode[INODE_INLINE_FLAGS] & INLINE_EXTRA_FIELDS) || bits < LEAST_CLUSTER_BITS ||
        bits > MOST_CLUSTER_BITS)
        return fail_inode(file, error);
    file->cluster_blocks = UINT32_C(1) << bits;
    return algorithm == ALGORITHM_LZ4 ||
           FAIL(error, ERROR_UNSUPPORTED, "%s: F2FS compression with %s is not supported",
                file->source.label,
                algorithm < COUNT_OF(names) ? names[algorithm] : "an unknown algorithm");
}

/* Inline content takes the place of all the addresses but the first. */
static struct source *open_inline(struct f2fs_file *file, bool is_directory, struct arena *arena,
                                  struct error *error)
{
    struct bytes content = cursor_rest(cursor_seek(&file->addresses, SLOT_SIZE));

    if (!is_directory && file->source.size > content.size) {
        fail_inode(file, error);
        return NULL;
    }
    if (!is_directory)
        content.size = (size_t)file->source.size;
    return source_from_memory(arena, content, file->source.label);
}

struct source *f2fs_file_open(const struct f2fs_shared *shared, uint32_t id,
                              const uint8_t node[F2FS_LARGE_BLOCK], const char *label,
                              struct arena *arena, struct error *error)
{
    const struct f2fs_inode inode = f2fs_parse_inode(node);
    struct f2fs_file *file = ARENA_NEW(arena, struct f2fs_file);

    file->source = (struct source){read_file, inode.size, label};
    file->shared = shared;
    file->id = id;
    file->cluster_blocks = 1;
    file->inode = arena_copy(arena, node, shared->block_size);
    if (node[INODE_ADVICE] & ADVICE_ENCRYPTED) {
        error_set(error, ERROR_UNSUPPORTED, "%s: the file is encrypted", label);
        return NULL;
    }
    if (!locate_addresses(file, error))
        return NULL;
    if (node[INODE_INLINE_FLAGS] & (INLINE_DATA | INLINE_DIRECTORY))
        return open_inline(file, S_ISDIR(inode.mode), arena, error);
    /* A directory has the flag only to pass it on. */
    if (S_ISREG(inode.mode) && (node[INODE_FLAGS] & FLAG_COMPRESSED) &&
        !set_up_compression(file, error))
        return NULL;
    file->clusters_in_node = slots_in_node(shared) / file->cluster_blocks;
    return &file->source;
}
