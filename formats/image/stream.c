#include "formats/image/stream.h"

#include <brotli/decode.h>
#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include "formats/base/limits.h"
#include "formats/image/archive_input.h"

enum {
    INPUT_BLOCK_SIZE = 64 * 1024,
    RAW_DEFLATE_WINDOW = -MAX_WBITS,
    GZIP_WINDOW = MAX_WBITS + 16,
    GZIP_FIRST_BYTE = 0x1f,
};

struct source_stream {
    struct stream stream;
    struct source *source;
    uint64_t position;
};

struct descriptor_stream {
    struct stream stream;
    int descriptor;
};

/* A source taken in blocks, for a decoder that is fed by hand. */
struct feed {
    struct source *source;
    uint64_t position;
    const uint8_t *next;
    size_t available;
    uint8_t block[INPUT_BLOCK_SIZE];
};

struct zlib_stream {
    struct stream stream;
    z_stream state;
    bool is_gzip;
    bool has_ended;
    uint32_t expected_crc; /* of raw DEFLATE; gzip carries its own */
    uLong crc;
    struct feed feed;
};

struct brotli_stream {
    struct stream stream;
    BrotliDecoderState *state;
    struct feed feed;
};

struct zstd_stream {
    struct stream stream;
    ZSTD_DCtx *state;
    bool is_in_frame;
    struct feed feed;
};

struct filter_stream {
    struct stream stream;
    struct archive_input *input;
    const char *what;
};

/* libarchive reads gzip too, but does not test its checksum; and zstd, but not with --long. */
static const struct filter {
    int (*enable)(struct archive *archive);
    int code;
    const char *what;
} FILTERS[] = {
    [COMPRESSION_XZ] = {archive_read_support_filter_xz, ARCHIVE_FILTER_XZ, "xz stream"},
    [COMPRESSION_LZMA] = {archive_read_support_filter_lzma, ARCHIVE_FILTER_LZMA, "lzma stream"},
    [COMPRESSION_BZIP2] = {archive_read_support_filter_bzip2, ARCHIVE_FILTER_BZIP2, "bzip2 stream"},
    [COMPRESSION_LZ4] = {archive_read_support_filter_lz4, ARCHIVE_FILTER_LZ4, "lz4 stream"},
};

bool stream_fill(struct stream *stream, uint8_t *buffer, size_t capacity, size_t *length,
                 struct error *error)
{
    size_t piece = 1;

    for (*length = 0; *length < capacity && piece > 0; *length += piece)
        if (!stream->read(stream, buffer + *length, capacity - *length, &piece, error))
            return false;
    return true;
}

static bool read_source(struct stream *stream, uint8_t *buffer, size_t capacity, size_t *length,
                        struct error *error)
{
    struct source_stream *plain = (struct source_stream *)stream;

    *length = (size_t)min_u64(capacity, plain->source->size - plain->position);
    plain->position += *length;
    return source_read(plain->source, plain->position - *length, buffer, *length, error);
}

struct stream *stream_from_source(struct source *source, struct arena *arena)
{
    struct source_stream *stream = ARENA_NEW(arena, struct source_stream);

    *stream = (struct source_stream){{read_source, source->label}, source, 0};
    return &stream->stream;
}

static bool read_descriptor(struct stream *stream, uint8_t *buffer, size_t capacity, size_t *length,
                            struct error *error)
{
    struct pollfd wanted = {((struct descriptor_stream *)stream)->descriptor, POLLIN, 0};
    ssize_t got = 0;

    while ((got = read(wanted.fd, buffer, capacity)) < 0) {
        if (errno == EAGAIN)
            poll(&wanted, 1, -1);
        else if (errno != EINTR)
            return FAIL(error, ERROR_IO, "%s: %s", stream->label, strerror(errno));
    }
    *length = (size_t)got;
    return true;
}

struct stream *stream_from_descriptor(int descriptor, const char *label, struct arena *arena)
{
    struct descriptor_stream *stream = ARENA_NEW(arena, struct descriptor_stream);

    *stream = (struct descriptor_stream){{read_descriptor, label}, descriptor};
    return &stream->stream;
}

/* Afterwards nothing is available only at the end of the source. */
static bool feed_refill(struct feed *feed, struct error *error)
{
    if (feed->available > 0)
        return true;

    const size_t length = (size_t)min_u64(sizeof feed->block, feed->source->size - feed->position);

    if (!source_read(feed->source, feed->position, feed->block, length, error))
        return false;
    feed->position += length;
    feed->next = feed->block;
    feed->available = length;
    return true;
}

static bool end_zlib_member(struct zlib_stream *zlib, struct error *error)
{
    zlib->has_ended = true;
    if (!zlib->is_gzip)
        return zlib->crc == zlib->expected_crc ||
               FAIL(error, ERROR_MALFORMED, "%s: damaged: its CRC-32 is wrong", zlib->stream.label);
    if (!feed_refill(&zlib->feed, error))
        return false;
    /* As gzip does, go on to another member and ignore any other trailer. */
    if (zlib->feed.available > 0 && zlib->feed.next[0] == GZIP_FIRST_BYTE)
        zlib->has_ended = inflateReset(&zlib->state) != Z_OK;
    return true;
}

static bool read_zlib(struct stream *stream, uint8_t *buffer, size_t capacity, size_t *length,
                      struct error *error)
{
    struct zlib_stream *zlib = (struct zlib_stream *)stream;
    z_stream *state = &zlib->state;
    const char *what = zlib->is_gzip ? "gzip" : "DEFLATE";

    for (*length = 0; *length == 0 && !zlib->has_ended;) {
        if (!feed_refill(&zlib->feed, error))
            return false;
        state->next_in = (Bytef *)zlib->feed.next;
        state->avail_in = (uInt)zlib->feed.available;
        state->next_out = buffer;
        state->avail_out = (uInt)min_u64(capacity, UINT32_MAX);

        const int status = inflate(state, Z_NO_FLUSH);

        zlib->feed.next = state->next_in;
        zlib->feed.available = state->avail_in;
        *length = (size_t)(state->next_out - buffer);
        if (!zlib->is_gzip)
            zlib->crc = crc32_z(zlib->crc, buffer, *length);
        if (status == Z_BUF_ERROR)
            return FAIL(error, ERROR_MALFORMED, "%s: truncated %s stream", stream->label, what);
        if (status != Z_OK && status != Z_STREAM_END)
            return FAIL(error, status == Z_MEM_ERROR ? ERROR_MEMORY : ERROR_MALFORMED,
                        "%s: damaged %s stream: %s", stream->label, what,
                        state->msg ? state->msg : zError(status));
        if (status == Z_STREAM_END && !end_zlib_member(zlib, error))
            return false;
    }
    return true;
}

static void free_zlib(void *state)
{
    inflateEnd(state);
}

static struct zlib_stream *open_zlib(struct source *source, bool is_gzip, struct arena *arena)
{
    struct zlib_stream *zlib = ARENA_NEW(arena, struct zlib_stream);

    zlib->stream = (struct stream){read_zlib, source->label};
    zlib->is_gzip = is_gzip;
    zlib->feed.source = source;
    if (inflateInit2(&zlib->state, is_gzip ? GZIP_WINDOW : RAW_DEFLATE_WINDOW) != Z_OK)
        arena_exhausted();
    arena_defer(arena, free_zlib, &zlib->state);
    return zlib;
}

struct stream *stream_inflate(struct source *source, uint32_t crc, struct arena *arena)
{
    struct zlib_stream *zlib = open_zlib(source, false, arena);

    zlib->expected_crc = crc;
    return &zlib->stream;
}

static bool read_brotli(struct stream *stream, uint8_t *buffer, size_t capacity, size_t *length,
                        struct error *error)
{
    struct brotli_stream *brotli = (struct brotli_stream *)stream;
    struct feed *feed = &brotli->feed;
    size_t room = capacity;

    while (room == capacity && !BrotliDecoderIsFinished(brotli->state)) {
        if (!feed_refill(feed, error))
            return false;

        const bool is_dry = feed->available == 0;
        const BrotliDecoderResult result = BrotliDecoderDecompressStream(
            brotli->state, &feed->available, &feed->next, &room, &buffer, NULL);

        if (result == BROTLI_DECODER_RESULT_ERROR)
            return FAIL(error, ERROR_MALFORMED, "%s: damaged brotli stream", stream->label);
        if (result == BROTLI_DECODER_RESULT_NEEDS_MORE_INPUT && is_dry && room == capacity)
            return FAIL(error, ERROR_MALFORMED, "%s: truncated brotli stream", stream->label);
    }
    *length = capacity - room;
    return true;
}

static void free_brotli(void *state)
{
    BrotliDecoderDestroyInstance(state);
}

static struct stream *open_brotli(struct source *source, struct arena *arena)
{
    struct brotli_stream *brotli = ARENA_NEW(arena, struct brotli_stream);

    brotli->stream = (struct stream){read_brotli, source->label};
    brotli->feed.source = source;
    brotli->state = BrotliDecoderCreateInstance(NULL, NULL, NULL);
    if (!brotli->state)
        arena_exhausted();
    arena_defer(arena, free_brotli, brotli->state);
    BrotliDecoderSetParameter(brotli->state, BROTLI_DECODER_PARAM_LARGE_WINDOW, 1);
    return &brotli->stream;
}

static bool read_zstd(struct stream *stream, uint8_t *buffer, size_t capacity, size_t *length,
                      struct error *error)
{
    struct zstd_stream *zstd = (struct zstd_stream *)stream;
    struct feed *feed = &zstd->feed;
    ZSTD_outBuffer output = {buffer, capacity, 0};

    while (output.pos == 0) {
        if (!feed_refill(feed, error))
            return false;
        if (feed->available == 0 && !zstd->is_in_frame)
            break;

        ZSTD_inBuffer input = {feed->next, feed->available, 0};
        const size_t status = ZSTD_decompressStream(zstd->state, &output, &input);

        if (ZSTD_isError(status))
            return FAIL(error,
                        ZSTD_getErrorCode(status) == ZSTD_error_memory_allocation ? ERROR_MEMORY
                                                                                  : ERROR_MALFORMED,
                        "%s: damaged zstd stream: %s", stream->label, ZSTD_getErrorName(status));
        zstd->is_in_frame = status != 0;
        if (input.size == 0 && output.pos == 0 && zstd->is_in_frame)
            return FAIL(error, ERROR_MALFORMED, "%s: truncated zstd stream", stream->label);
        feed->next += input.pos;
        feed->available -= input.pos;
    }
    *length = output.pos;
    return true;
}

static void free_zstd(void *state)
{
    ZSTD_freeDCtx(state);
}

static struct stream *open_zstd(struct source *source, struct arena *arena)
{
    struct zstd_stream *zstd = ARENA_NEW(arena, struct zstd_stream);

    zstd->stream = (struct stream){read_zstd, source->label};
    zstd->feed.source = source;
    zstd->state = ZSTD_createDCtx();
    if (!zstd->state)
        arena_exhausted();
    arena_defer(arena, free_zstd, zstd->state);
    ZSTD_DCtx_setParameter(zstd->state, ZSTD_d_windowLogMax, LIMIT_ZSTD_WINDOW_BITS);
    return &zstd->stream;
}

uint64_t stream_skippable_size(struct bytes head)
{
    struct cursor cursor = cursor_of(head);
    uint64_t size = 0;

    while ((cursor_u32(cursor_seek(&cursor, size)) & ZSTD_MAGIC_SKIPPABLE_MASK) ==
           ZSTD_MAGIC_SKIPPABLE_START) {
        size = cursor_u32(&cursor);
        size += cursor.position;
    }
    return size;
}

/* libarchive does not recognise lz4 behind a skippable frame. NULL on failure. */
static struct source *skip_frames(struct source *source, struct arena *arena, struct error *error)
{
    struct bytes head;

    if (!source_load(source, 0, min_u64(source->size, INPUT_BLOCK_SIZE), arena, &head, error))
        return NULL;

    const uint64_t start = min_u64(stream_skippable_size(head), source->size);

    return source_window(arena, source, start, source->size - start, source->label);
}

static bool read_filter(struct stream *stream, uint8_t *buffer, size_t capacity, size_t *length,
                        struct error *error)
{
    const struct filter_stream *filter = (const struct filter_stream *)stream;
    const la_ssize_t got =
        filter->input ? archive_read_data(filter->input->archive, buffer, capacity) : 0;

    *length = got < 0 ? 0 : (size_t)got;
    return got >= 0 || archive_input_fail(filter->input, filter->what, error);
}

static struct stream *open_filter(struct source *source, const struct filter *filter,
                                  struct arena *arena, struct error *error)
{
    struct archive_input *input = archive_input_new(source, INPUT_BLOCK_SIZE, arena);
    struct archive_entry *entry = NULL;

    /* Any other answer means that libarchive would run a program to do the work. */
    if (filter->enable(input->archive) != ARCHIVE_OK) {
        error_set(error, ERROR_UNSUPPORTED, "%s: this build of libarchive cannot decode its %s",
                  source->label, filter->what);
        return NULL;
    }
    archive_read_support_format_raw(input->archive);
    archive_read_support_format_empty(input->archive);

    const int status = archive_input_open(input) ? archive_read_next_header(input->archive, &entry)
                                                 : ARCHIVE_FATAL;

    /* If the filter declines the header, the raw format hands the bytes on as they are. */
    if (status < ARCHIVE_OK || archive_filter_code(input->archive, 0) != filter->code) {
        archive_input_fail(input, filter->what, error);
        return NULL;
    }

    struct filter_stream *stream = ARENA_NEW(arena, struct filter_stream);

    *stream = (struct filter_stream){
        {read_filter, source->label}, status == ARCHIVE_EOF ? NULL : input, filter->what};
    return &stream->stream;
}

struct stream *stream_decompress(struct source *source, enum compression compression,
                                 struct arena *arena, struct error *error)
{
    if (compression == COMPRESSION_GZIP)
        return &open_zlib(source, true, arena)->stream;
    if (compression == COMPRESSION_BROTLI)
        return open_brotli(source, arena);
    if (compression == COMPRESSION_ZSTD)
        return open_zstd(source, arena);
    if (compression == COMPRESSION_LZ4)
        source = skip_frames(source, arena, error);
    return source ? open_filter(source, &FILTERS[compression], arena, error) : NULL;
}
