/* Decompression of one block that is wholly in memory. The caller adds a label to errors. */
#ifndef ROMAUDIT_BASE_DECOMPRESS_H
#define ROMAUDIT_BASE_DECOMPRESS_H

#include "formats/base/arena.h"
#include "formats/base/cursor.h"

enum codec {
    CODEC_LZ4,       /* a raw block */
    CODEC_MICROLZMA, /* ERROR_UNSUPPORTED when built with liblzma before 5.4 */
    CODEC_DEFLATE,   /* raw */
    CODEC_ZSTD,
    CODEC_XZ,
    CODEC_BZIP2,
    CODEC_BROTLI, /* only for a decoder */
};

/* Decodes exactly `size` bytes. The stream may hold more, and padding may follow it. */
bool decompress_prefix(enum codec codec, struct bytes input, uint8_t *output, size_t size,
                       struct error *error);

/*
 * Decodes a stream that must end within `size` bytes, and zeroes the rest. Not for LZ4 and
 * MicroLZMA, which do not mark their end.
 */
bool decompress_padded(enum codec codec, struct bytes input, uint8_t *output, size_t size,
                       struct error *error);

/* Decodes bzip2 or brotli piece by piece. It borrows `input`, and first looks at it in a read. */
struct decoder;

struct decoder *decoder_new(enum codec codec, struct bytes input, struct arena *arena) NEVER_NULL;

/* Decodes exactly the next `size` bytes. */
bool decoder_read(struct decoder *decoder, uint8_t *output, size_t size, struct error *error);

#endif
