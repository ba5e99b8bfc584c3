/*
 * A zip file, read through its central directory. An open zip never changes, so any number of
 * threads may use it. Errors of the source pass through unchanged.
 */
#ifndef ROMAUDIT_IMAGE_ZIP_H
#define ROMAUDIT_IMAGE_ZIP_H

#include "formats/base/source.h"

#define ZIP_LFS_POINTER_MESSAGE "the file is a Git LFS pointer: its content was never fetched"

enum zip_kind {
    /*
     * As strict and as lax as libziparchive: ERROR_MALFORMED means that Android rejects it.
     * Messages give the cause alone, without the source's label.
     */
    ZIP_APK,
    /*
     * As an archiver reads it: it may be empty or have bytes after its end, and the last of two
     * entries with one name counts. Streamed and loaded entries are checked against their CRC-32.
     */
    ZIP_ARCHIVE,
};

enum zip_method {
    ZIP_STORED = 0,
    ZIP_DEFLATED = 8,
};

/* What the central directory says. */
struct zip_entry {
    const char *name; /* as stored; a directory's ends in a slash */
    uint64_t size;
    uint64_t compressed_size;
    uint64_t header_offset;
    uint32_t crc32;
    uint32_t mode; /* st_mode, or 0 if it was not made on Unix. A link's content is its target */
    uint16_t method;
    uint16_t flags;
};

struct zip {
    struct source *source;
    enum zip_kind kind;
    const struct zip_entry *entries; /* in the directory's order */
    const struct zip_entry **by_name;
    size_t count;
    uint64_t directory_offset;
    uint64_t directory_size;
    uint64_t end_offset; /* of the end-of-central-directory record */
    bool has_zip64_locator;
    bool is_zip64; /* it cannot be read without its Zip64 records: Android can from API 31 */
};

/* NULL on failure. Borrows `source`. */
struct zip *zip_open(struct source *source, enum zip_kind kind, struct arena *arena,
                     struct error *error);

/* NULL if there is none. */
const struct zip_entry *zip_find(const struct zip *zip, const char *name);

/* Checks the entry's local header, and finds where its data starts in the source. */
bool zip_data_offset(const struct zip *zip, const struct zip_entry *entry, uint64_t *offset,
                     struct error *error);

/*
 * Whether the data lies in the file as it is. In an APK, Android's resource loader assumes that
 * of every method but ZIP_DEFLATED.
 */
bool zip_is_stored(const struct zip *zip, const struct zip_entry *entry);

/* An entry for which zip_is_stored holds, labelled "ZIP > NAME". NULL on failure. */
struct source *zip_window(const struct zip *zip, const struct zip_entry *entry, struct arena *arena,
                          struct error *error);

/* Takes the next piece of an entry, never an empty one. Returning false stops the stream. */
typedef bool zip_sink(void *context, const uint8_t *data, size_t size, struct error *error);

/* Passes exactly `entry->size` bytes to `sink`, or fails, having passed no more than that. */
bool zip_stream(const struct zip *zip, const struct zip_entry *entry, zip_sink *sink, void *context,
                struct error *error);

/* Reads an entry into the arena, with a NUL after it. A size above `limit` is ERROR_LIMIT. */
bool zip_load(const struct zip *zip, const struct zip_entry *entry, uint64_t limit,
              struct arena *arena, struct bytes *bytes, struct error *error);

/* Whether a file that did not open is the text that Git LFS leaves in place of it. */
bool zip_is_lfs_pointer(struct source *source);

#endif
