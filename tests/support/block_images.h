/* Opens and walks the block formats without the probe table, for their tests and fuzz targets. */
#ifndef ROMAUDIT_TESTS_BLOCK_IMAGES_H
#define ROMAUDIT_TESTS_BLOCK_IMAGES_H

#include "formats/image/super.h"

typedef struct volume *volume_opener(struct source *, struct arena *, struct error *);

/* The expanded image if `source` is sparse, else `source`. NULL gives NULL. */
struct source *block_image_expand(struct source *source, struct arena *arena, struct error *error);

/* A filesystem or partition table, perhaps sparse. Anything else is ERROR_NONE. */
struct volume *block_image_open(struct source *source, const struct super_options *options,
                                struct arena *arena, struct error *error);

/*
 * A line for each entry, sorted by path: type, size, SHA-256 or target, and path, between tabs.
 * Files are read in pieces of `piece_size`. NULL at the first fault.
 */
const char *block_image_listing(struct volume *volume, size_t piece_size, struct arena *arena,
                                struct error *error);

/* These read a bounded part of everything, and carry on after errors. They accept NULL. */
void block_image_drain_source(struct source *source);
void block_image_drain(struct volume *volume);

/* The body of a fuzz target. The input may be sparse, which keeps seeds small. */
int block_image_fuzz(const uint8_t *data, size_t size, volume_opener *open);

#endif
