/* Bytes that can be read only in order, by one thread: pipes and the output of decompressors. */
#ifndef ROMAUDIT_IMAGE_STREAM_H
#define ROMAUDIT_IMAGE_STREAM_H

#include "formats/base/source.h"

/* An implementation makes this the first member of its own struct. */
struct stream {
    /* Sets `*length` to at most `capacity`, which is not 0; and to 0 only at the end. */
    bool (*read)(struct stream *stream, uint8_t *buffer, size_t capacity, size_t *length,
                 struct error *error);
    const char *label;
};

enum compression {
    COMPRESSION_GZIP,
    COMPRESSION_XZ,
    COMPRESSION_ZSTD,
    COMPRESSION_BZIP2,
    COMPRESSION_LZ4,
    COMPRESSION_BROTLI,
    COMPRESSION_LZMA,
};

/* Fills the buffer, unless the stream ends first. */
bool stream_fill(struct stream *stream, uint8_t *buffer, size_t capacity, size_t *length,
                 struct error *error);

struct stream *stream_from_source(struct source *source, struct arena *arena) NEVER_NULL;

/* Borrows the descriptor. */
struct stream *stream_from_descriptor(int descriptor, const char *label,
                                      struct arena *arena) NEVER_NULL;

/*
 * The decoded content, with the source's label. A fault of the encoding is ERROR_MALFORMED, and
 * errors of the source pass through. NULL on failure.
 */
struct stream *stream_decompress(struct source *source, enum compression compression,
                                 struct arena *arena, struct error *error);

/* The size of the skippable frames with which an lz4 or zstd stream starts, as far as `head` shows.
 */
uint64_t stream_skippable_size(struct bytes head);

/* Raw DEFLATE, as in a zip. The checksum is tested when the end is read. */
struct stream *stream_inflate(struct source *source, uint32_t crc, struct arena *arena) NEVER_NULL;

#endif
