/* Decompression of one block that is wholly in memory. The caller adds a label to errors. */
#ifndef ROMAUDIT_BASE_DECOMPRESS_H
#define ROMAUDIT_BASE_DECOMPRESS_H

#include "formats/base/cursor.h"
#include "formats/base/error.h"

enum codec {
    CODEC_LZ4,       /* a raw block */
    CODEC_MICROLZMA, /* ERROR_UNSUPPORTED when built with liblzma before 5.4 */
    CODEC_DEFLATE,   /* raw */
    CODEC_ZSTD,
    CODEC_XZ,
    CODEC_BZIP2,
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

#endif
