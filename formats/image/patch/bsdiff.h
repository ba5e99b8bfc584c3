/* bsdiff patches, in the original form (BSDIFF40) and in Android's (BSDF2). */
#ifndef ROMAUDIT_IMAGE_PATCH_BSDIFF_H
#define ROMAUDIT_IMAGE_PATCH_BSDIFF_H

#include "formats/base/cursor.h"
#include "formats/base/error.h"

/*
 * Writes the patched bytes to `output` and their number to `*size`. A patch that makes more than
 * `capacity` bytes is ERROR_MALFORMED. The caller adds a label to errors.
 */
bool bsdiff_apply(struct bytes old, struct bytes patch, uint8_t *output, size_t capacity,
                  size_t *size, struct error *error);

#endif
