/*
 * Makes a source of a stream. The first bytes stay in memory; the rest goes to a file in $TMPDIR
 * that has no name, so that nothing is left however the program ends. Zeros take no room there.
 */
#ifndef ROMAUDIT_IMAGE_SPOOL_H
#define ROMAUDIT_IMAGE_SPOOL_H

#include "formats/base/progress.h"
#include "formats/image/stream.h"

/* One temporary file for many spools, on any threads. It is made when it is first written. */
struct spool_file;

struct spool_file *spool_file_new(struct arena *arena) NEVER_NULL;

/* Reads the stream to its end. More than `limit` bytes is ERROR_LIMIT. NULL on failure. */
struct source *spool_whole(struct stream *stream, uint64_t limit, struct progress *progress,
                           struct arena *arena, struct error *error);

/* Decompresses and spools, and keeps no decoder. */
struct source *spool_decompressed(struct source *source, enum compression compression,
                                  uint64_t limit, struct progress *progress, struct arena *arena,
                                  struct error *error);

/* Reads a stream of exactly `size` bytes into a shared file, and keeps none of it in memory. */
struct source *spool_into(struct spool_file *file, struct stream *stream, uint64_t size,
                          struct progress *progress, struct arena *arena, struct error *error);

/*
 * Borrows a stream of exactly `size` bytes. Its first bytes can be probed cheaply; a read beyond
 * them takes all of it, so that its checksum is tested.
 */
struct source *spool_on_demand(struct stream *stream, uint64_t size, struct progress *progress,
                               struct arena *arena) NEVER_NULL;

#endif
