#include "formats/code/vdex.h"

#include "formats/base/limits.h"

enum {
    WORD = 4,
    VERSION_END = 8,
    HEADER_SIZE = 64,
    DEX_FIELD_FILE_SIZE = 32,
    OREO_CHECKSUMS = 24,
    PIE_CHECKSUMS = 20,
    Q_CHECKSUMS = 28,
    DEX_SECTION_HEADER = 12,
    SECTION_CHECKSUMS = 0,
    SECTION_DEX_FILES = 1,
    SECTIONS_THAT_MATTER = 2,
};

/* Where the dex files are (ART's VdexFile). */
struct contents {
    uint64_t count;
    uint64_t start;
    uint64_t prefix; /* bytes before each of them */
};

static bool has_version(struct cursor *header, const char *version)
{
    const struct cursor field = cursor_slice(header, WORD);

    return bytes_equal(cursor_rest(&field), (struct bytes){(const uint8_t *)version, WORD});
}

/* Android 8 */
static struct contents read_plain(struct cursor *header)
{
    const uint64_t count = cursor_u32(header);

    return (struct contents){cursor_u32(header) ? count : 0, OREO_CHECKSUMS + count * WORD, 0};
}

/* Android 9 to 11. Before each dex file stands the offset of its quickening table. */
static struct contents read_quickened(struct cursor *header, uint64_t checksums)
{
    const bool has_dex = has_version(header, "002");
    const uint64_t count = cursor_u32(header);

    return (struct contents){has_dex ? count : 0, checksums + count * WORD + DEX_SECTION_HEADER,
                             WORD};
}

/* Android 12 and later */
static struct contents read_sections(struct cursor *header)
{
    const uint32_t sections = cursor_u32(header);
    struct contents contents = {0};
    uint64_t dex_size = 0;

    for (uint32_t i = 0; i < sections && i < SECTIONS_THAT_MATTER; i++) {
        const uint32_t kind = cursor_u32(header);
        const uint32_t offset = cursor_u32(header);
        const uint32_t size = cursor_u32(header);

        if (kind == SECTION_CHECKSUMS) {
            contents.count = size / WORD;
        } else if (kind == SECTION_DEX_FILES) {
            contents.start = offset;
            dex_size = size;
        }
    }
    return dex_size ? contents : (struct contents){0};
}

static bool read_contents(struct source *source, struct contents *contents, struct error *error)
{
    uint8_t bytes[HEADER_SIZE];
    const size_t length = (size_t)min_u64(sizeof bytes, source->size);
    struct cursor header = cursor_over(bytes, length);

    if (!source_read(source, 0, bytes, length, error))
        return false;
    if (!bytes_start_with(cursor_rest(&header), "vdex") || length < VERSION_END)
        return FAIL(error, ERROR_MALFORMED, "%s: not a vdex file", source->label);
    if (has_version(cursor_seek(&header, WORD), "006") ||
        has_version(cursor_seek(&header, WORD), "010"))
        *contents = read_plain(&header);
    else if (has_version(cursor_seek(&header, WORD), "019"))
        *contents = read_quickened(&header, PIE_CHECKSUMS);
    else if (has_version(cursor_seek(&header, WORD), "021"))
        *contents = read_quickened(&header, Q_CHECKSUMS);
    else if (has_version(cursor_seek(&header, WORD), "027"))
        *contents = read_sections(&header);
    else
        return FAIL(error, ERROR_UNSUPPORTED, "%s: vdex version %.3s is not supported",
                    source->label, (const char *)bytes + WORD);
    if (header.failed)
        return FAIL(error, ERROR_MALFORMED, "%s: the vdex file is cut short", source->label);
    return true;
}

bool vdex_find_dex_files(struct source *source, struct arena *arena, offset_list *offsets,
                         struct error *error)
{
    struct contents contents = {0};

    if (!read_contents(source, &contents, error))
        return false;
    if (contents.count > LIMIT_DEX_FILES)
        return FAIL(error, ERROR_LIMIT, "%s: it passes the limit of %d dex files", source->label,
                    LIMIT_DEX_FILES);

    uint64_t offset = contents.start;

    for (uint64_t i = 0; i < contents.count; i++) {
        uint8_t field[WORD];
        struct cursor size = cursor_over(field, sizeof field);

        offset = (offset + WORD - 1) / WORD * WORD + contents.prefix;
        if (!source_read(source, offset + DEX_FIELD_FILE_SIZE, field, sizeof field, error))
            return false;
        LIST_PUSH(arena, offsets, offset);
        offset += cursor_u32(&size);
    }
    return true;
}
