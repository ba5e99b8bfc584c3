/*
 * Extents that a read wants whole are fetched together with their neighbours and decoded into the
 * reader's buffer. Only those that it wants in part, at its two ends, go through the cache.
 */
#include "formats/image/erofs_file.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "formats/base/decompress.h"
#include "formats/image/erofs_index.h"

enum {
    BATCH_EXTENTS = 32,
    REMEMBERED_EXTENTS = 16,
    BATCH_BYTES = 128 * 1024, /* stays in the processor's cache between the read and its use */
};

static const enum codec algorithms[] = {CODEC_LZ4, CODEC_MICROLZMA, CODEC_DEFLATE, CODEC_ZSTD};

struct compressed_file {
    struct source source;
    const struct erofs_shared *shared;
    struct erofs_index index;
    /* The last that were read in part. To find a long one again takes hundreds of records. */
    pthread_mutex_t lock;
    struct erofs_extent recent[REMEMBERED_EXTENTS];
    size_t next_recent;
};

/* Extents that follow each other both in the file and in the image. */
struct batch {
    const struct compressed_file *file;
    uint8_t *output;
    size_t stored_size;
    bool needs_decoding; /* or else the stored bytes are the content as they are */
    size_t count;
    struct erofs_extent extents[BATCH_EXTENTS];
};

struct single_extent {
    const struct compressed_file *file;
    const struct erofs_extent *extent;
};

/* Where in its pcluster an extent that is not compressed begins. It wraps round at the end. */
static size_t rotation(const struct compressed_file *file, const struct erofs_extent *extent)
{
    const size_t block_size = (size_t)1 << file->shared->block_bits;

    return extent->storage == EROFS_INTERLACED
               ? extent->stored_size - block_size + (size_t)(extent->start % block_size)
               : 0;
}

static bool decode_extent(const struct compressed_file *file, const struct erofs_extent *extent,
                          const uint8_t *stored, uint8_t *output, struct error *error)
{
    if (extent->storage != EROFS_COMPRESSED) {
        const size_t first = rotation(file, extent);
        const size_t part = (size_t)min_u64(extent->length, extent->stored_size - first);

        memcpy(output, stored + first, part);
        memcpy(output + part, stored, extent->length - part);
        return true;
    }
    if (extent->algorithm >= COUNT_OF(algorithms))
        return FAIL(error, ERROR_UNSUPPORTED, "%s: EROFS compression algorithm %u is not supported",
                    file->source.label, extent->algorithm);

    const enum codec codec = algorithms[extent->algorithm];
    size_t padding = 0;

    if (codec != CODEC_LZ4 || file->shared->pads_in_front) {
        while (padding < extent->stored_size && stored[padding] == 0)
            padding++;
    }
    /* A deduplicated extent may be only the beginning of what its pcluster holds. */
    if (decompress_prefix(codec, (struct bytes){stored + padding, extent->stored_size - padding},
                          output, extent->length, error))
        return true;
    error_wrap(error, "%s: the EROFS pcluster at offset %" PRIu64, file->source.label,
               extent->stored_at);
    return false;
}

static bool decode_extents(const struct compressed_file *file, const struct erofs_extent *extents,
                           size_t count, uint8_t *output, struct error *error)
{
    const uint64_t first = extents[0].stored_at;
    const size_t size =
        (size_t)(extents[count - 1].stored_at - first) + extents[count - 1].stored_size;
    uint8_t *stored = malloc(size);

    if (!stored)
        return FAIL(error, ERROR_MEMORY, "out of memory for %zu bytes", size);

    bool decoded = source_read(file->shared->image, first, stored, size, error);

    for (size_t i = 0; decoded && i < count; i++)
        decoded = decode_extent(file, &extents[i], stored + (extents[i].stored_at - first),
                                output + (extents[i].start - extents[0].start), error);
    free(stored);
    return decoded;
}

static bool flush_batch(struct batch *batch, struct error *error)
{
    const size_t count = batch->count;

    batch->count = 0;
    if (count == 0)
        return true;
    if (batch->needs_decoding)
        return decode_extents(batch->file, batch->extents, count, batch->output, error);
    return source_read(batch->file->shared->image, batch->extents[0].stored_at, batch->output,
                       batch->stored_size, error);
}

static bool add_to_batch(struct batch *batch, const struct erofs_extent *extent, uint8_t *output,
                         struct error *error)
{
    const bool joins = batch->count > 0 && batch->count < BATCH_EXTENTS &&
                       batch->stored_size + extent->stored_size <= BATCH_BYTES &&
                       extent->stored_at == batch->extents[0].stored_at + batch->stored_size;

    if (!joins) {
        if (!flush_batch(batch, error))
            return false;
        batch->output = output;
        batch->stored_size = 0;
        batch->needs_decoding = false;
    }
    batch->extents[batch->count++] = *extent;
    batch->stored_size += extent->stored_size;
    if (extent->storage == EROFS_COMPRESSED || extent->length != extent->stored_size ||
        rotation(batch->file, extent) != 0)
        batch->needs_decoding = true;
    return true;
}

static bool decode_single(const void *context, uint8_t *output, struct error *error)
{
    const struct single_extent *single = context;

    return decode_extents(single->file, single->extent, 1, output, error);
}

static bool read_part(const struct compressed_file *file, const struct erofs_extent *extent,
                      size_t skipped, uint8_t *buffer, size_t length, struct error *error)
{
    struct source *image = file->shared->image;

    if (extent->storage == EROFS_COMPRESSED) {
        const struct single_extent single = {file, extent};
        const struct block_request request = {
            .key = {extent->stored_at, (uint64_t)extent->stored_size << 8 | extent->algorithm},
            .size = extent->length,
            .decode = decode_single,
            .context = &single,
        };

        return block_cache_read(file->shared->cache, &request, skipped, buffer, length, error);
    }

    const size_t first = (rotation(file, extent) + skipped) % extent->stored_size;
    const size_t part = (size_t)min_u64(length, extent->stored_size - first);

    return source_read(image, extent->stored_at + first, buffer, part, error) &&
           source_read(image, extent->stored_at, buffer + part, length - part, error);
}

static bool recall_extent(struct compressed_file *file, uint64_t offset,
                          struct erofs_extent *extent)
{
    bool is_found = false;

    pthread_mutex_lock(&file->lock);
    for (size_t i = 0; i < REMEMBERED_EXTENTS && !is_found; i++) {
        *extent = file->recent[i];
        is_found = offset >= extent->start && offset - extent->start < extent->length;
    }
    pthread_mutex_unlock(&file->lock);
    return is_found;
}

static void remember_extent(struct compressed_file *file, const struct erofs_extent *extent)
{
    pthread_mutex_lock(&file->lock);
    file->recent[file->next_recent++ % REMEMBERED_EXTENTS] = *extent;
    pthread_mutex_unlock(&file->lock);
}

static bool read_extents(struct compressed_file *file, uint64_t offset, uint8_t *buffer,
                         size_t length, struct error *error)
{
    struct erofs_index_reader reader = {.index = &file->index};
    struct batch batch = {.file = file};
    struct erofs_extent extent;

    for (bool is_first = true; length > 0; is_first = false) {
        const bool is_known = is_first && recall_extent(file, offset, &extent);

        if (!is_known && !erofs_index_find(&reader, offset, &extent, error))
            return false;

        const size_t skipped = (size_t)(offset - extent.start);
        const size_t part = (size_t)min_u64(length, extent.length - skipped);

        if (!is_known && part < extent.length)
            remember_extent(file, &extent);
        if (part == extent.length ? !add_to_batch(&batch, &extent, buffer, error)
                                  : !read_part(file, &extent, skipped, buffer, part, error))
            return false;
        offset += part;
        buffer += part;
        length -= part;
    }
    return flush_batch(&batch, error);
}

static bool read_compressed(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                            struct error *error)
{
    struct compressed_file *file = (struct compressed_file *)source;
    const struct erofs_index *index = &file->index;
    const size_t own =
        (size_t)min_u64(length, index->fragment_start - min_u64(offset, index->fragment_start));

    if (own > 0 && !read_extents(file, offset, buffer, own, error))
        return false;
    return own == length ||
           source_read(file->shared->packed,
                       index->fragment_offset + (offset + own - index->fragment_start),
                       buffer + own, length - own, error);
}

static bool check_fragment(const struct compressed_file *file, struct error *error)
{
    const uint64_t size = file->source.size - file->index.fragment_start;

    if (size == 0)
        return true;
    if (!file->shared->packed) {
        *error = file->shared->packed_fault;
        return false;
    }
    return range_fits(file->index.fragment_offset, size, file->shared->packed->size) ||
           FAIL(error, ERROR_MALFORMED, "%s: the EROFS fragment lies outside the packed inode",
                file->source.label);
}

struct source *erofs_compressed_open(const struct erofs_shared *shared,
                                     const struct erofs_inode *inode, const char *label,
                                     struct arena *arena, struct error *error)
{
    struct compressed_file *file = ARENA_NEW(arena, struct compressed_file);

    *file = (struct compressed_file){
        .source = {read_compressed, inode->size, label},
        .shared = shared,
        .index = {.image = shared->image,
                  .label = label,
                  .block_bits = shared->block_bits,
                  .file_size = inode->size,
                  .is_compact = inode->layout == EROFS_LAYOUT_COMPACT_INDEX}};
    arena_init_lock(arena, &file->lock);
    if (!erofs_index_load(&file->index, inode->end, error) || !check_fragment(file, error))
        return NULL;
    return &file->source;
}
