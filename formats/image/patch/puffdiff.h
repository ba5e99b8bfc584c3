/*
 * puffin's patches, which update_engine uses for zip and gzip files. A small change alters all of a
 * DEFLATE stream's later bits, so the patch is made between "puffed" files, in which the Huffman
 * codes are spelled out as bytes. That loses nothing, so no compressor is needed to go back.
 */
#ifndef ROMAUDIT_IMAGE_PATCH_PUFFDIFF_H
#define ROMAUDIT_IMAGE_PATCH_PUFFDIFF_H

#include "formats/base/arena.h"
#include "formats/base/cursor.h"

/* As bsdiff_apply. A patch with Zucchini inside is ERROR_UNSUPPORTED. */
bool puffdiff_apply(struct bytes old, struct bytes patch, uint8_t *output, size_t capacity,
                    size_t *size, struct error *error);

/* Whole DEFLATE blocks of a file, and where they lie in its puffed form. */
struct puff_extent {
    uint64_t first_bit;
    uint64_t end_bit;
    uint64_t puffed_start;
    uint64_t puffed_end;
};

typedef LIST_OF(struct puff_extent) puff_extent_list;

/* These two are false unless each extent comes out at exactly its place. */

/* Fills exactly `size` bytes with the puffed form of `file`, or of its beginning. */
bool puff_file(struct bytes file, const puff_extent_list *extents, uint8_t *puffed, size_t size);

/* The reverse. */
bool huff_file(struct bytes puffed, const puff_extent_list *extents, uint8_t *file, size_t capacity,
               size_t *size);

#endif
