/* The local header and the data of one zip entry. */
#include "formats/image/zip.h"

#include <inttypes.h>
#include <string.h>
#include <zlib.h>

#include "formats/base/allowance.h"
#include "formats/base/limits.h"
#include "formats/image/zip_format.h"

enum {
    LOCAL_SIZE = 30,
    LOCAL_FLAGS_AT = 6,
    LOCAL_CRC_AT = 14,
    FLAG_ENCRYPTED = 1,
    FLAG_DATA_DESCRIPTOR = 8,
    PIECE_SIZE = 64 * 1024,
    DEFLATE_BEST_RATIO = 1032,
};

/* The reading of one entry. */
struct reader {
    const struct zip *zip;
    const struct zip_entry *entry;
    struct arena *scratch;
    uint64_t offset; /* of the data */
    uint8_t *whole;  /* if set, takes all of the output, and there is no sink */
    zip_sink *sink;
    void *context;
    uint64_t produced;
    uLong crc32;
};

static bool fail_entry(const struct zip *zip, const struct zip_entry *entry, const char *problem,
                       struct error *error)
{
    return ZIP_FAIL(zip, error, ERROR_MALFORMED, "zip entry %s %s", entry->name, problem);
}

bool zip_is_stored(const struct zip *zip, const struct zip_entry *entry)
{
    return zip->kind == ZIP_APK ? entry->method != ZIP_DEFLATED : entry->method == ZIP_STORED;
}

static bool read_local_header(const struct zip *zip, const struct zip_entry *entry,
                              struct arena *scratch, uint64_t *offset, struct error *error)
{
    const size_t name_length = strlen(entry->name);
    const uint64_t extra_offset = entry->header_offset + LOCAL_SIZE + name_length;
    struct zip_entry local = {0};
    struct bytes bytes;

    if (extra_offset > zip->directory_offset)
        return fail_entry(zip, entry, "runs into the zip directory", error);
    if (!source_load(zip->source, entry->header_offset, LOCAL_SIZE + name_length, scratch, &bytes,
                     error))
        return false;

    struct cursor header = cursor_of(bytes);

    if (cursor_u32(&header) != ZIP_LOCAL_MAGIC)
        return fail_entry(zip, entry, "has no local header", error);
    local.flags = cursor_u16(cursor_seek(&header, LOCAL_FLAGS_AT));
    local.crc32 = cursor_u32(cursor_seek(&header, LOCAL_CRC_AT));
    local.compressed_size = cursor_u32(&header);
    local.size = cursor_u32(&header);

    const uint16_t local_name_length = cursor_u16(&header);
    const uint16_t extra_length = cursor_u16(&header);

    if (local_name_length != name_length ||
        memcmp(cursor_rest(&header).data, entry->name, name_length) != 0)
        return fail_entry(zip, entry, "has another name in its local header", error);
    *offset = extra_offset + extra_length;
    if (!range_fits(*offset, entry->compressed_size, zip->directory_offset) ||
        (zip_is_stored(zip, entry) && !range_fits(*offset, entry->size, zip->directory_offset)))
        return fail_entry(zip, entry, "runs into the zip directory", error);
    if (zip->kind != ZIP_APK || local.flags & FLAG_DATA_DESCRIPTOR)
        return true;
    if (zip_needs_zip64(&local)) {
        if (!source_load(zip->source, extra_offset, extra_length, scratch, &bytes, error))
            return false;
        if (!zip_apply_zip64(cursor_of(bytes), &local))
            return fail_entry(zip, entry, "lacks its Zip64 field", error);
    }
    if (local.crc32 != entry->crc32 || local.size != entry->size ||
        local.compressed_size != entry->compressed_size)
        return fail_entry(zip, entry, "has another size or CRC in its local header", error);
    return true;
}

/* Android ignores the encryption flag, and rejects no method number. */
static bool check_supported(const struct zip *zip, const struct zip_entry *entry,
                            struct error *error)
{
    if (zip->kind == ZIP_APK)
        return true;
    if (entry->flags & FLAG_ENCRYPTED)
        return ZIP_FAIL(zip, error, ERROR_UNSUPPORTED, "zip entry %s is encrypted", entry->name);
    if (entry->method != ZIP_STORED && entry->method != ZIP_DEFLATED)
        return ZIP_FAIL(zip, error, ERROR_UNSUPPORTED,
                        "zip entry %s uses compression method %u; only stored and deflated "
                        "entries are read",
                        entry->name, entry->method);
    return true;
}

bool zip_data_offset(const struct zip *zip, const struct zip_entry *entry, uint64_t *offset,
                     struct error *error)
{
    struct arena *scratch = arena_new();
    const bool found =
        check_supported(zip, entry, error) && read_local_header(zip, entry, scratch, offset, error);

    arena_free(scratch);
    return found;
}

struct source *zip_window(const struct zip *zip, const struct zip_entry *entry, struct arena *arena,
                          struct error *error)
{
    uint64_t offset = 0;

    if (!zip_data_offset(zip, entry, &offset, error))
        return NULL;
    if (!zip_is_stored(zip, entry)) {
        zip_error(zip, error, ERROR_UNSUPPORTED, "zip entry %s is compressed", entry->name);
        return NULL;
    }
    return source_window(arena, zip->source, offset, entry->size,
                         source_label(arena, zip->source, entry->name));
}

/* A buffer for the pieces of `size` bytes, and one byte more. */
static uint8_t *piece_buffer(const struct reader *reader, uint64_t size, struct error *error)
{
    return arena_buffer(reader->scratch, min_u64(size + 1, PIECE_SIZE), error);
}

static bool deliver(struct reader *reader, const uint8_t *data, size_t size, struct error *error)
{
    if (size > reader->entry->size - reader->produced)
        return fail_entry(reader->zip, reader->entry, "is longer than the zip directory says",
                          error);
    reader->produced += size;
    if (reader->zip->kind == ZIP_ARCHIVE)
        reader->crc32 = crc32_z(reader->crc32, data, size);
    return size == 0 || !reader->sink || reader->sink(reader->context, data, size, error);
}

static bool copy_stored(struct reader *reader, struct error *error)
{
    const uint64_t size = reader->entry->size;
    const uint64_t step = reader->whole ? size : PIECE_SIZE;
    uint8_t *buffer = reader->whole ? reader->whole : piece_buffer(reader, size, error);

    while (buffer && reader->produced < size) {
        const size_t length = (size_t)min_u64(step, size - reader->produced);

        if (!source_read(reader->zip->source, reader->offset + reader->produced, buffer, length,
                         error) ||
            !deliver(reader, buffer, length, error))
            return false;
    }
    return buffer != NULL;
}

static bool run_inflate(struct reader *reader, z_stream *stream, struct error *error)
{
    const struct zip_entry *entry = reader->entry;
    uint8_t *input = piece_buffer(reader, entry->compressed_size, error);
    uint8_t *buffer = reader->whole ? reader->whole : piece_buffer(reader, entry->size, error);
    uint64_t consumed = 0;

    if (!input || !buffer)
        return false;
    for (int status = Z_OK; status != Z_STREAM_END;) {
        if (stream->avail_in == 0) {
            stream->next_in = input;
            stream->avail_in = (uInt)min_u64(PIECE_SIZE, entry->compressed_size - consumed);
            if (!source_read(reader->zip->source, reader->offset + consumed, input,
                             stream->avail_in, error))
                return false;
            consumed += stream->avail_in;
        }

        /* Room for one byte too many shows a stream that goes on past its declared size. */
        const uInt room = (uInt)min_u64(PIECE_SIZE, entry->size - reader->produced + 1);
        uint8_t *output = reader->whole ? buffer + reader->produced : buffer;

        stream->next_out = output;
        stream->avail_out = room;
        status = inflate(stream, Z_NO_FLUSH);
        if (status == Z_MEM_ERROR)
            return ZIP_FAIL(reader->zip, error, ERROR_MEMORY, "out of memory for inflating");
        if (status != Z_OK && status != Z_STREAM_END)
            return fail_entry(reader->zip, entry, "has corrupt compressed data", error);
        if (!deliver(reader, output, room - stream->avail_out, error))
            return false;
    }
    return reader->produced == entry->size ||
           fail_entry(reader->zip, entry, "is shorter than the zip directory says", error);
}

static bool inflate_entry(struct reader *reader, struct error *error)
{
    z_stream stream = {0};

    if (inflateInit2(&stream, -MAX_WBITS) != Z_OK)
        return ZIP_FAIL(reader->zip, error, ERROR_MEMORY, "out of memory for inflating");

    const bool inflated = run_inflate(reader, &stream, error);

    inflateEnd(&stream);
    return inflated;
}

/* Finds the data, and refuses a size that it cannot yield before anything is spent on it. */
static bool begin(struct reader *reader, struct error *error)
{
    const struct zip_entry *entry = reader->entry;

    if (!zip_data_offset(reader->zip, entry, &reader->offset, error))
        return false;
    if (!zip_is_stored(reader->zip, entry) &&
        (entry->size / DEFLATE_BEST_RATIO > entry->compressed_size || entry->size == UINT64_MAX))
        return fail_entry(reader->zip, entry, "is shorter than the zip directory says", error);
    return true;
}

static bool read_data(struct reader *reader, struct error *error)
{
    reader->scratch = arena_new();

    const bool complete = zip_is_stored(reader->zip, reader->entry) ? copy_stored(reader, error)
                                                                    : inflate_entry(reader, error);

    arena_free(reader->scratch);
    if (complete && reader->zip->kind == ZIP_ARCHIVE && reader->crc32 != reader->entry->crc32)
        return fail_entry(reader->zip, reader->entry, "is corrupt: its CRC does not match", error);
    return complete;
}

bool zip_stream(const struct zip *zip, const struct zip_entry *entry, zip_sink *sink, void *context,
                struct error *error)
{
    struct reader reader = {.zip = zip, .entry = entry, .sink = sink, .context = context};

    return begin(&reader, error) && read_data(&reader, error);
}

bool zip_load(const struct zip *zip, const struct zip_entry *entry, uint64_t limit,
              struct arena *arena, struct bytes *bytes, struct error *error)
{
    struct reader reader = {.zip = zip, .entry = entry};

    if (!begin(&reader, error))
        return false;
    if (entry->size > limit)
        return ZIP_FAIL(zip, error, ERROR_LIMIT,
                        "zip entry %s has %" PRIu64 " bytes, over the limit of %" PRIu64
                        " for such a file",
                        entry->name, entry->size, limit);
    allowance_take(entry->size);
    reader.whole = arena_buffer(arena, entry->size + 1, error);
    if (!reader.whole || !read_data(&reader, error))
        return false;
    reader.whole[entry->size] = 0;
    *bytes = (struct bytes){reader.whole, (size_t)entry->size};
    return true;
}
