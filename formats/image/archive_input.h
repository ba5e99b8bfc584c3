/* Lets libarchive read a source, and keeps the source's errors apart from the library's own. */
#ifndef ROMAUDIT_IMAGE_ARCHIVE_INPUT_H
#define ROMAUDIT_IMAGE_ARCHIVE_INPUT_H

#include <archive.h>

#include "formats/base/source.h"

struct archive_input {
    struct archive *archive; /* the caller enables its formats and filters */
    struct source *source;
    uint64_t position;
    uint8_t *block;
    size_t block_size;
    struct error failure; /* of the source */
};

struct archive_input *archive_input_new(struct source *source, size_t block_size,
                                        struct arena *arena) NEVER_NULL;

bool archive_input_open(struct archive_input *input);

/* Explains why a call failed, naming the format as `what`. Returns false. */
bool archive_input_fail(const struct archive_input *input, const char *what, struct error *error);

#endif
