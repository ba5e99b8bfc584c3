/* Tells the formats apart by their content, and opens them. A new format is a row in format.c. */
#ifndef ROMAUDIT_IMAGE_FORMAT_H
#define ROMAUDIT_IMAGE_FORMAT_H

#include "formats/base/progress.h"
#include "formats/image/place.h"
#include "formats/image/stream.h"

enum format_kind {
    FORMAT_UNKNOWN,
    FORMAT_REFUSED, /* recognised only to be named */
    /* Wrappers around one thing, for format_unwrap */
    FORMAT_STREAM,
    FORMAT_SPARSE,
    FORMAT_PREFIXED,
    /* Volumes, for format_open */
    FORMAT_FILESYSTEM,
    FORMAT_ARCHIVE, /* opens as a catalog */
    FORMAT_TABLE,
    /* Those that may need other files */
    FORMAT_SUPER,
    FORMAT_TRANSFER_LIST,
};

/* What a file of a format that is not read may hold. */
enum format_content {
    FORMAT_HOLDS_NO_APPS,
    FORMAT_HOLDS_BOOT,       /* a kernel or vbmeta */
    FORMAT_HOLDS_PARTITIONS, /* a container or a filesystem */
    FORMAT_HOLDS_ANYTHING,   /* only its name can tell */
};

struct format {
    enum format_kind kind;
    enum compression compression; /* of a FORMAT_STREAM */
    const char *magic;            /* the bytes at `magic_offset`; else `probe` decides */
    size_t magic_offset;
    size_t prefix_size; /* of a FORMAT_PREFIXED; 0 if the file does not say */
    bool (*probe)(struct bytes head);
    struct volume *(*open)(struct source *source, struct arena *arena, struct error *error);
    const char *refusal; /* of FORMAT_UNKNOWN and FORMAT_REFUSED: what it is, and what to do */
    enum format_content content;
};

/* Whether it is a form of a partition or of several, and not a general archive or stream. */
static inline bool format_is_image(const struct format *format)
{
    return format->kind != FORMAT_UNKNOWN && format->kind != FORMAT_REFUSED &&
           format->kind != FORMAT_STREAM && format->kind != FORMAT_ARCHIVE;
}

/* NULL if the source cannot be read. `name` may be NULL; only brotli, with no magic, needs it. */
const struct format *format_detect(struct source *source, const char *name, struct error *error);

/* The format of what a FORMAT_STREAM holds, at the cost of decoding its first bytes. */
const struct format *format_peek(const struct format *format, struct source *source,
                                 struct error *error);

/* As format_detect; with `look_inside`, a stream gives the format of its content. Keeps no file
 * open. */
const struct format *format_of_file(const struct place *file, bool look_inside,
                                    struct error *error);

/* What is inside a wrapper, with the same label. NULL on failure. */
struct source *format_unwrap(const struct format *format, struct source *source,
                             struct progress *progress, struct arena *arena, struct error *error);

/* Takes off all wrappers, and returns the format of the new `*source`. NULL on failure. */
const struct format *format_unwrap_all(struct source **source, const char *name,
                                       struct progress *progress, struct arena *arena,
                                       struct error *error);

/* NULL on failure. */
struct volume *format_open(const struct format *format, struct source *source,
                           struct progress *progress, struct arena *arena, struct error *error);

/* Counts one more layer around `source`, and fails beyond the limit. */
bool format_descend(unsigned *layers, const struct source *source, struct error *error);

#endif
