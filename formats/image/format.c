#include "formats/image/format.h"

#include <string.h>

#include "formats/base/limits.h"
#include "formats/base/text.h"
#include "formats/image/erofs.h"
#include "formats/image/ext4.h"
#include "formats/image/f2fs.h"
#include "formats/image/gpt.h"
#include "formats/image/payload.h"
#include "formats/image/sparse.h"
#include "formats/image/spool.h"
#include "formats/image/super.h"
#include "formats/image/tar.h"
#include "formats/image/transfer_list.h"
#include "formats/image/zip_volume.h"

enum {
    HEAD_SIZE = 12 * 1024, /* reaches over the backup of super's geometry */
    VENDOR_MARK_RANGE = 12,
    MOTOROLA_PREFIX_SIZE = 128 * 1024,
    LONGEST_PREFIX = 1024 * 1024,
    PREFIX_ALIGNMENT = 512,
    ZSTD_SKIPPABLE_MAGIC = 0x184d2a50,
};

static bool probe_vendor_prefix(struct bytes head)
{
    const size_t range = (size_t)min_u64(head.size, VENDOR_MARK_RANGE);

    return memmem(head.data, range, "MOTO", strlen("MOTO")) ||
           memmem(head.data, range, "ASUS", strlen("ASUS"));
}

/* pzstd starts with a frame that holds no data. */
static bool probe_skippable_frame(struct bytes head)
{
    struct cursor cursor = cursor_of(head);

    return cursor_u32(&cursor) == ZSTD_SKIPPABLE_MAGIC;
}

static bool probe_empty(struct bytes head)
{
    return head.size == 0;
}

#define NO_APPS ", which holds no apps; give the system image or the whole ROM"
#define UNPACK_FIRST ", which romaudit does not read; unpack it and give the folder"

/* The first row that matches counts. */
static const struct format FORMATS[] = {
    {FORMAT_UNKNOWN, .probe = probe_empty, .refusal = "the file is empty"},
    {FORMAT_SPARSE, .probe = sparse_probe},
    {FORMAT_TABLE, .probe = payload_probe, .open = payload_open},
    {FORMAT_ARCHIVE, .probe = zip_volume_probe},
    {FORMAT_STREAM, .magic = "\x1f\x8b\x08", .compression = COMPRESSION_GZIP},
    {FORMAT_STREAM, .magic = "\3757zXZ", .compression = COMPRESSION_XZ},
    {FORMAT_STREAM, .magic = "\x28\xb5\x2f\xfd", .compression = COMPRESSION_ZSTD},
    {FORMAT_STREAM, .probe = probe_skippable_frame, .compression = COMPRESSION_ZSTD},
    {FORMAT_STREAM, .magic = "BZh", .compression = COMPRESSION_BZIP2},
    {FORMAT_STREAM, .magic = "\x04\x22\x4d\x18", .compression = COMPRESSION_LZ4},
    {FORMAT_STREAM, .magic = "\x02\x21\x4c\x18", .compression = COMPRESSION_LZ4},
    {FORMAT_ARCHIVE, .probe = tar_probe, .open = tar_open},
    {FORMAT_REFUSED, .probe = super_empty_probe,
     .refusal = "super_empty, a partition layout with no data; give the partition images"},
    {FORMAT_REFUSED, .magic = "hsqs", .refusal = "a SquashFS image" UNPACK_FIRST},
    {FORMAT_REFUSED, .magic = "ANDROID!", .refusal = "a boot image" NO_APPS},
    {FORMAT_REFUSED, .magic = "VNDRBOOT", .refusal = "a vendor_boot image" NO_APPS},
    {FORMAT_REFUSED, .magic = "AVB0", .refusal = "a vbmeta image" NO_APPS},
    {FORMAT_REFUSED, .magic = "\xd7\xb7\xab\x1e", .refusal = "a device tree image" NO_APPS},
    {FORMAT_REFUSED, .magic = "07070", .refusal = "a cpio archive" UNPACK_FIRST},
    {FORMAT_REFUSED, .magic = "7z\xbc\xaf\x27\x1c", .refusal = "a 7-Zip archive" UNPACK_FIRST},
    {FORMAT_REFUSED, .magic = "Rar!\x1a\x07", .refusal = "a RAR archive" UNPACK_FIRST},
    {FORMAT_REFUSED, .magic = "UBI#", .refusal = "a UBI image" UNPACK_FIRST},
    {FORMAT_REFUSED, .magic = "OPPOENCRYPT!", .refusal = "an encrypted ozip" UNPACK_FIRST},
    {FORMAT_REFUSED, .magic = "version https://git-lfs",
     .refusal = "a Git LFS pointer, not the file itself; run git lfs pull"},
    {FORMAT_TABLE, .probe = gpt_probe, .open = gpt_open},
    {FORMAT_FILESYSTEM, .probe = erofs_probe, .open = erofs_open},
    {FORMAT_FILESYSTEM, .probe = f2fs_probe, .open = f2fs_open},
    {FORMAT_SUPER, .probe = super_probe},
    {FORMAT_FILESYSTEM, .probe = ext4_probe, .open = ext4_open},
    {FORMAT_TRANSFER_LIST, .probe = transfer_list_probe},
    {FORMAT_PREFIXED, .probe = probe_vendor_prefix},
    {FORMAT_UNKNOWN, .probe = bytes_are_zero,
     .refusal = "it starts with nothing but zeros, and is no image or archive"},
};

static const struct format BROTLI = {FORMAT_STREAM, .compression = COMPRESSION_BROTLI};
static const struct format UNKNOWN = {FORMAT_UNKNOWN,
                                      .refusal = "not an image or archive that romaudit knows"};

static const struct format *format_of(struct bytes head)
{
    for (const struct format *format = FORMATS; format < FORMATS + COUNT_OF(FORMATS); format++) {
        if (format->magic ? bytes_start_with(head, format->magic) : format->probe(head))
            return format;
    }
    return &UNKNOWN;
}

const struct format *format_detect(struct source *source, const char *name, struct error *error)
{
    uint8_t head[HEAD_SIZE];
    const size_t length = (size_t)min_u64(source->size, sizeof head);

    if (!source_read(source, 0, head, length, error))
        return NULL;

    const struct format *format = format_of((struct bytes){head, length});

    return format == &UNKNOWN && name && text_ends_with(name, ".br") ? &BROTLI : format;
}

const struct format *format_peek(const struct format *format, struct source *source,
                                 struct error *error)
{
    struct arena *scratch = arena_new();
    struct stream *stream = stream_decompress(source, format->compression, scratch, error);
    uint8_t head[HEAD_SIZE];
    size_t length = 0;
    const bool was_read = stream && stream_fill(stream, head, sizeof head, &length, error);

    arena_free(scratch);
    return was_read ? format_of((struct bytes){head, length}) : NULL;
}

/* Motorola and ASUS put a signature before the filesystem, and do not say how long it is. */
static struct source *skip_prefix(struct source *source, struct arena *arena, struct error *error)
{
    struct arena *scratch = arena_new();
    struct bytes start;
    uint64_t found = 0;
    const bool was_read = source_load(source, 0, min_u64(source->size, LONGEST_PREFIX + HEAD_SIZE),
                                      scratch, &start, error);

    for (size_t step = 0; was_read && !found && step <= LONGEST_PREFIX; step += PREFIX_ALIGNMENT) {
        const size_t offset = step == 0 ? MOTOROLA_PREFIX_SIZE : step;
        struct cursor cursor = cursor_of(start);

        if (format_of(cursor_rest(cursor_seek(&cursor, offset)))->kind == FORMAT_FILESYSTEM)
            found = offset;
    }
    arena_free(scratch);
    if (found)
        return source_window(arena, source, found, source->size - found, source->label);
    if (was_read)
        error_set(error, ERROR_UNSUPPORTED,
                  "%s: no filesystem follows its Motorola or ASUS signature", source->label);
    return NULL;
}

struct source *format_unwrap(const struct format *format, struct source *source,
                             struct progress *progress, struct arena *arena, struct error *error)
{
    if (format->kind == FORMAT_SPARSE)
        return sparse_open(source, arena, error);
    if (format->kind == FORMAT_PREFIXED)
        return skip_prefix(source, arena, error);
    return spool_decompressed(source, format->compression, LIMIT_SPOOL_SIZE, progress, arena,
                              error);
}

bool format_descend(unsigned *layers, const struct source *source, struct error *error)
{
    return ++*layers <= LIMIT_NESTING ||
           FAIL(error, ERROR_LIMIT, "%s: over the limit of %d containers within one another",
                source->label, LIMIT_NESTING);
}

const struct format *format_unwrap_all(struct source **source, const char *name,
                                       struct progress *progress, struct arena *arena,
                                       struct error *error)
{
    for (unsigned layers = 0; *source && format_descend(&layers, *source, error); name = NULL) {
        const struct format *format = format_detect(*source, name, error);

        if (!format || (format->kind != FORMAT_STREAM && format->kind != FORMAT_SPARSE &&
                        format->kind != FORMAT_PREFIXED))
            return format;
        *source = format_unwrap(format, *source, progress, arena, error);
    }
    return NULL;
}

struct volume *format_open(const struct format *format, struct source *source,
                           struct progress *progress, struct arena *arena, struct error *error)
{
    /* Only a zip goes on unpacking after it has been opened. */
    if (format->probe == zip_volume_probe)
        return zip_volume_open(source, progress, arena, error);
    return format->open(source, arena, error);
}
