#include "formats/image/format.h"

#include <ctype.h>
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

#define LZ4_MAGIC "\x04\x22\x4d\x18"
#define ISO_MAGIC "CD001"

enum {
    HEAD_SIZE = 12 * 1024, /* reaches over the backup of super's geometry */
    VENDOR_MARK_RANGE = 12,
    MOTOROLA_PREFIX_SIZE = 128 * 1024,
    LONGEST_PREFIX = 1024 * 1024,
    PREFIX_ALIGNMENT = 512,
    MEDIATEK_HEADER_SIZE = 64,       /* "SSSS" */
    MEDIATEK_BLOCK_SIZE = 16 * 1024, /* "BFBF", before that header */
    AMLOGIC_MAGIC_OFFSET = 8,
    HUAWEI_MAGIC_OFFSET = 92,
    ISO_MAGIC_OFFSET = 16 * 2048 + 1,
    LZMA_PROPERTIES = 0x5d,
    MBR_ENTRIES = 446,
    MBR_ENTRY_COUNT = 4,
    MBR_ENTRY_SIZE = 16,
    MBR_ENTRY_TYPE = 4,
    MBR_BOOTABLE = 0x80,
    MBR_MAGIC = 0xaa55,
};

static bool probe_vendor_prefix(struct bytes head)
{
    const size_t range = (size_t)min_u64(head.size, VENDOR_MARK_RANGE);

    return memmem(head.data, range, "MOTO", strlen("MOTO")) ||
           memmem(head.data, range, "ASUS", strlen("ASUS"));
}

/* lz4 and zstd share the frames that hold no data. pzstd starts with one. */
static bool probe_skippable_frame(struct bytes head)
{
    return stream_skippable_size(head) > 0;
}

static bool probe_lz4(struct bytes head)
{
    struct cursor cursor = cursor_of(head);

    return bytes_start_with(cursor_rest(cursor_seek(&cursor, stream_skippable_size(head))),
                            LZ4_MAGIC);
}

/* The format has no magic: these are the properties and the dictionaries of xz's presets. */
static bool probe_lzma(struct bytes head)
{
    struct cursor cursor = cursor_of(head);
    const uint8_t properties = cursor_u8(&cursor);
    const uint32_t dictionary = cursor_u32(&cursor);

    return properties == LZMA_PROPERTIES && __builtin_popcount(dictionary) == 1 &&
           dictionary >= 256 * KIB && dictionary <= 64 * MIB;
}

/* The version, "BP_R1.0.0" or later, in UTF-16. */
static bool probe_unisoc(struct bytes head)
{
    static const uint8_t START[] = {'B', 0, 'P', 0, '_', 0, 'R', 0};

    return head.size >= sizeof START && memcmp(head.data, START, sizeof START) == 0;
}

/* A FAT filesystem ends its first sector with the same two bytes, but lists no partition there. */
static bool probe_mbr(struct bytes head)
{
    struct cursor cursor = cursor_of(head);
    bool has_partition = false;

    cursor_seek(&cursor, MBR_ENTRIES);
    for (size_t i = 0; i < MBR_ENTRY_COUNT; i++) {
        struct cursor entry = cursor_slice(&cursor, MBR_ENTRY_SIZE);

        if (cursor_u8(&entry) & ~MBR_BOOTABLE)
            return false;
        has_partition |= cursor_u8(cursor_seek(&entry, MBR_ENTRY_TYPE)) != 0;
    }
    return has_partition && cursor_u16(&cursor) == MBR_MAGIC;
}

static bool probe_text(struct bytes head)
{
    for (size_t i = 0; i < head.size; i++)
        if (head.data[i] < ' ' && !isspace(head.data[i]))
            return false;
    return true;
}

static bool probe_empty(struct bytes head)
{
    return head.size == 0;
}

#define BOOT_IMAGE(what)                                                                           \
    .refusal = what ", which holds no apps; give the system image or the whole ROM",               \
    .content = FORMAT_HOLDS_BOOT
#define UNPACK_FIRST ", which romaudit does not read; unpack it and give the folder"
#define CONTAINER(what) .refusal = what UNPACK_FIRST, .content = FORMAT_HOLDS_PARTITIONS

/* The first row that matches counts. */
static const struct format FORMATS[] = {
    {FORMAT_UNKNOWN, .probe = probe_empty, .refusal = "the file is empty"},
    {FORMAT_SPARSE, .probe = sparse_probe},
    {FORMAT_TABLE, .probe = payload_probe, .open = payload_open},
    {FORMAT_ARCHIVE, .probe = zip_volume_probe},
    {FORMAT_STREAM, .magic = "\x1f\x8b\x08", .compression = COMPRESSION_GZIP},
    {FORMAT_STREAM, .magic = "\3757zXZ", .compression = COMPRESSION_XZ},
    {FORMAT_STREAM, .probe = probe_lzma, .compression = COMPRESSION_LZMA},
    {FORMAT_STREAM, .probe = probe_lz4, .compression = COMPRESSION_LZ4},
    {FORMAT_STREAM, .magic = "\x02\x21\x4c\x18", .compression = COMPRESSION_LZ4},
    {FORMAT_STREAM, .magic = "\x28\xb5\x2f\xfd", .compression = COMPRESSION_ZSTD},
    {FORMAT_STREAM, .probe = probe_skippable_frame, .compression = COMPRESSION_ZSTD},
    {FORMAT_STREAM, .magic = "BZh", .compression = COMPRESSION_BZIP2},
    {FORMAT_ARCHIVE, .probe = tar_probe, .open = tar_open},
    {FORMAT_PREFIXED, .magic = "BFBF", .prefix_size = MEDIATEK_BLOCK_SIZE + MEDIATEK_HEADER_SIZE},
    {FORMAT_PREFIXED, .magic = "SSSS", .prefix_size = MEDIATEK_HEADER_SIZE},
    {FORMAT_REFUSED, .probe = super_empty_probe,
     .refusal = "super_empty, a partition layout with no data; give the partition images"},
    {FORMAT_REFUSED, .magic = "ANDROID!", BOOT_IMAGE("a boot image")},
    {FORMAT_REFUSED, .magic = "VNDRBOOT", BOOT_IMAGE("a vendor_boot image")},
    {FORMAT_REFUSED, .magic = "AVB0", BOOT_IMAGE("a vbmeta image")},
    {FORMAT_REFUSED, .magic = "\xd7\xb7\xab\x1e", BOOT_IMAGE("a device tree image")},
    {FORMAT_REFUSED, .magic = "07070", .refusal = "a cpio archive" UNPACK_FIRST,
     .content = FORMAT_HOLDS_ANYTHING},
    {FORMAT_REFUSED, .magic = "hsqs", CONTAINER("a SquashFS image")},
    {FORMAT_REFUSED, .magic = "UBI#", CONTAINER("a UBI image")},
    {FORMAT_REFUSED, .magic = "7z\xbc\xaf\x27\x1c", CONTAINER("a 7-Zip archive")},
    {FORMAT_REFUSED, .magic = "Rar!\x1a\x07", CONTAINER("a RAR archive")},
    {FORMAT_REFUSED, .magic = "OPPOENCRYPT!", CONTAINER("an encrypted ozip")},
    {FORMAT_REFUSED, .magic = "RKFW", CONTAINER("a Rockchip update image (RKFW)")},
    {FORMAT_REFUSED, .magic = "RKAF", CONTAINER("a Rockchip update image (RKAF)")},
    {FORMAT_REFUSED, .probe = probe_unisoc, CONTAINER("a Unisoc .pac package")},
    {FORMAT_REFUSED, .magic = "IMAGEWTY", CONTAINER("an Allwinner firmware image")},
    {FORMAT_REFUSED, .magic = "\x56\x19\xb5\x27", .magic_offset = AMLOGIC_MAGIC_OFFSET,
     CONTAINER("an Amlogic upgrade package")},
    {FORMAT_REFUSED, .magic = "\x55\xaa\x5a\xa5", .magic_offset = HUAWEI_MAGIC_OFFSET,
     CONTAINER("a Huawei UPDATE.APP")},
    {FORMAT_REFUSED, .magic = "\3SIN", CONTAINER("a Sony .sin image")},
    {FORMAT_REFUSED, .magic = "QFI\xfb", CONTAINER("a QEMU qcow disk")},
    {FORMAT_REFUSED, .magic = "KDMV", CONTAINER("a VMDK disk")},
    {FORMAT_REFUSED, .magic = "version https://git-lfs",
     .refusal = "a Git LFS pointer, not the file itself; run git lfs pull",
     .content = FORMAT_HOLDS_ANYTHING},
    {FORMAT_TABLE, .probe = gpt_probe, .open = gpt_open},
    {FORMAT_FILESYSTEM, .probe = erofs_probe, .open = erofs_open},
    {FORMAT_FILESYSTEM, .probe = f2fs_probe, .open = f2fs_open},
    {FORMAT_SUPER, .probe = super_probe},
    {FORMAT_FILESYSTEM, .probe = ext4_probe, .open = ext4_open},
    {FORMAT_TRANSFER_LIST, .probe = transfer_list_probe},
    {FORMAT_PREFIXED, .probe = probe_vendor_prefix},
    {FORMAT_REFUSED, .probe = probe_mbr, CONTAINER("a disk with an MBR partition table")},
    {FORMAT_UNKNOWN, .probe = bytes_are_zero, .content = FORMAT_HOLDS_ANYTHING,
     .refusal = "it starts with nothing but zeros, and is no image or archive"},
    {FORMAT_UNKNOWN, .probe = probe_text, .refusal = "a text file, not an image or archive"},
};

static const struct format BROTLI = {FORMAT_STREAM, .compression = COMPRESSION_BROTLI};
static const struct format ISO = {FORMAT_REFUSED, CONTAINER("an ISO 9660 disc image")};
static const struct format UNKNOWN = {FORMAT_UNKNOWN, .content = FORMAT_HOLDS_ANYTHING,
                                      .refusal = "not an image or archive that romaudit knows"};

static const struct format *format_of(struct bytes head)
{
    for (const struct format *format = FORMATS; format < FORMATS + COUNT_OF(FORMATS); format++) {
        struct cursor cursor = cursor_of(head);
        const struct bytes rest = cursor_rest(cursor_seek(&cursor, format->magic_offset));

        if (format->magic ? bytes_start_with(rest, format->magic) : format->probe(head))
            return format;
    }
    return &UNKNOWN;
}

/* Its magic lies beyond the head, which holds zeros or the partition table of a hybrid disc. */
static bool is_iso(struct source *source, const struct format *format)
{
    uint8_t magic[sizeof ISO_MAGIC - 1];
    struct error ignored;

    return (format->probe == bytes_are_zero || format->probe == probe_mbr ||
            format->probe == gpt_probe) &&
           source_read(source, ISO_MAGIC_OFFSET, magic, sizeof magic, &ignored) &&
           memcmp(magic, ISO_MAGIC, sizeof magic) == 0;
}

const struct format *format_detect(struct source *source, const char *name, struct error *error)
{
    uint8_t head[HEAD_SIZE];
    const size_t length = (size_t)min_u64(source->size, sizeof head);

    if (!source_read(source, 0, head, length, error))
        return NULL;

    const struct format *format = format_of((struct bytes){head, length});

    if (is_iso(source, format))
        return &ISO;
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

const struct format *format_of_file(const struct place *file, bool look_inside, struct error *error)
{
    struct arena *scratch = arena_new();
    struct source *source = place_open(file, scratch, error);
    const struct format *format = source ? format_detect(source, file->entry.name, error) : NULL;

    if (look_inside && format && format->kind == FORMAT_STREAM)
        format = format_peek(format, source, error);
    arena_free(scratch);
    return format;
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
    if (format->prefix_size > 0)
        return source_window(arena, source, format->prefix_size,
                             source->size - min_u64(source->size, format->prefix_size),
                             source->label);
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
