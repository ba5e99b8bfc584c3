/*
 * A source is a size and a thread-safe read at an offset. Every layer is one, so layers stack in
 * any order. A source lives in the arena that it was opened in and borrows the source beneath it.
 */
#ifndef ROMAUDIT_BASE_SOURCE_H
#define ROMAUDIT_BASE_SOURCE_H

#include "formats/base/arena.h"
#include "formats/base/cursor.h"

/* An implementation makes this the first member of its own struct. */
struct source {
    /* Called only for a non-empty range within `size`. Fills all of it or fails. */
    bool (*read)(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                 struct error *error);
    uint64_t size;
    /*
     * The layers down to here, as in "ota.zip > payload.bin > system". The layer that finds a fault
     * starts the message with its label; those above pass the error on unchanged.
     */
    const char *label;
};

/* Reads exactly `length` bytes. A range past the end is ERROR_MALFORMED, reported as truncation. */
bool source_read(struct source *source, uint64_t offset, void *buffer, size_t length,
                 struct error *error);

/* Reads a range into the arena, with a NUL after it. The caller has held `length` to a limit. */
bool source_load(struct source *source, uint64_t offset, uint64_t length, struct arena *arena,
                 struct bytes *bytes, struct error *error);

/* Reads the whole source as source_load does. A size above `limit` is ERROR_LIMIT. */
bool source_load_all(struct source *source, uint64_t limit, struct arena *arena,
                     struct bytes *bytes, struct error *error);

/* "PARENT > NAME". */
const char *source_label(struct arena *arena, const struct source *parent, const char *name);

/* A regular file or block device of the host. NULL on failure. */
struct source *source_open_file(struct arena *arena, const char *path, struct error *error);

/* The first `size` bytes of a descriptor, which the arena now owns. */
struct source *source_from_descriptor(struct arena *arena, int descriptor, uint64_t size,
                                      const char *label);

/* Borrows `bytes`. */
struct source *source_from_memory(struct arena *arena, struct bytes bytes, const char *label);

/* A range of `parent`. It may reach past the parent's end: only a read that goes there fails. */
struct source *source_window(struct arena *arena, struct source *parent, uint64_t offset,
                             uint64_t size, const char *label);

/* A view whose every failure is ERROR_IO, so that a damaged image is not taken for a damaged file.
 */
struct source *source_shield(struct source *source, struct arena *arena) NEVER_NULL;

#endif
