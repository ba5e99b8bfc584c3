#include "formats/image/erofs_file.h"

#include <string.h>

#include "formats/base/runs.h"

#define CHUNK_IS_HOLE UINT32_MAX

enum {
    CHUNK_SHIFT_MASK = 0x1F,
    CHUNK_HAS_LONG_ENTRIES = 0x20,
    CHUNK_ADDRESS_SIZE = 4, /* the last bytes of an entry */
    CHUNK_LONG_ENTRY_SIZE = 8,
    CHUNKS_AT_ONCE = 256,
};

struct chunked_file {
    struct source source;
    const struct erofs_shared *shared;
    unsigned chunk_bits;
    size_t entry_size;
    uint64_t table;
};

static bool read_chunked(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                         struct error *error)
{
    const struct chunked_file *file = (const struct chunked_file *)source;
    const uint64_t chunk_size = UINT64_C(1) << file->chunk_bits;
    const uint64_t last = (offset + length - 1) >> file->chunk_bits;
    uint8_t entries[CHUNKS_AT_ONCE * CHUNK_LONG_ENTRY_SIZE];
    struct cursor cursor = cursor_over(entries, 0);
    struct gather gather = {.source = file->shared->image};

    for (uint64_t chunk = offset >> file->chunk_bits; chunk <= last; chunk++) {
        if (cursor_left(&cursor) == 0) {
            cursor = cursor_over(entries, (size_t)min_u64(last - chunk + 1, CHUNKS_AT_ONCE) *
                                              file->entry_size);
            if (!source_read(gather.source, file->table + chunk * file->entry_size, entries,
                             cursor.size, error))
                return false;
        }
        cursor_take(&cursor, file->entry_size - CHUNK_ADDRESS_SIZE);

        const uint64_t block = cursor_u32(&cursor);
        const uint64_t skipped = offset % chunk_size;
        const size_t part = (size_t)min_u64(length, chunk_size - skipped);

        if (block == CHUNK_IS_HOLE)
            memset(buffer, 0, part);
        else if (!gather_read(&gather, (block << file->shared->block_bits) + skipped, buffer, part,
                              error))
            return false;
        offset += part;
        buffer += part;
        length -= part;
    }
    return gather_flush(&gather, error);
}

static struct source *open_chunked(const struct erofs_shared *shared,
                                   const struct erofs_inode *inode, const char *label,
                                   struct arena *arena, struct error *error)
{
    const uint16_t format = (uint16_t)inode->locator;
    const size_t entry_size =
        format & CHUNK_HAS_LONG_ENTRIES ? CHUNK_LONG_ENTRY_SIZE : CHUNK_ADDRESS_SIZE;

    if (format & ~(CHUNK_SHIFT_MASK | CHUNK_HAS_LONG_ENTRIES)) {
        error_set(error, ERROR_UNSUPPORTED, "%s: the EROFS chunk format %#x is not supported",
                  label, format);
        return NULL;
    }

    struct chunked_file *file = ARENA_NEW(arena, struct chunked_file);

    *file = (struct chunked_file){{read_chunked, inode->size, label},
                                  shared,
                                  shared->block_bits + (format & CHUNK_SHIFT_MASK),
                                  entry_size,
                                  (inode->end + entry_size - 1) / entry_size * entry_size};
    return &file->source;
}

static struct source *open_flat(const struct erofs_shared *shared, const struct erofs_inode *inode,
                                const char *label, struct arena *arena, struct error *error)
{
    const unsigned bits = shared->block_bits;
    const uint64_t in_blocks =
        inode->layout == EROFS_LAYOUT_INLINE_TAIL ? (inode->size - 1) >> bits << bits : inode->size;
    const struct run blocks = {0, in_blocks, shared->image, (uint64_t)inode->locator << bits};
    const struct run tail = {in_blocks, inode->size - in_blocks, shared->image, inode->end};
    run_list runs = {0};

    if (!runs_add(&runs, blocks, label, arena, error) ||
        !runs_add(&runs, tail, label, arena, error))
        return NULL;
    return runs_open(&runs, inode->size, NULL, label, arena, error);
}

struct source *erofs_file_open(const struct erofs_shared *shared, const struct erofs_inode *inode,
                               const char *label, struct arena *arena, struct error *error)
{
    if (inode->size == 0)
        return source_from_memory(arena, (struct bytes){0}, label);
    switch (inode->layout) {
    case EROFS_LAYOUT_PLAIN:
    case EROFS_LAYOUT_INLINE_TAIL:
        return open_flat(shared, inode, label, arena, error);
    case EROFS_LAYOUT_CHUNKED:
        return open_chunked(shared, inode, label, arena, error);
    case EROFS_LAYOUT_FULL_INDEX:
    case EROFS_LAYOUT_COMPACT_INDEX:
        return erofs_compressed_open(shared, inode, label, arena, error);
    default:
        error_set(error, ERROR_UNSUPPORTED, "%s: the EROFS data layout %u is not supported", label,
                  inode->layout);
        return NULL;
    }
}
