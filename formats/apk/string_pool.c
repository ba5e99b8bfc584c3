#include "formats/apk/string_pool.h"

#include <inttypes.h>

#include "formats/base/limits.h"
#include "formats/base/unicode.h"

enum {
    POOL_HEADER_SIZE = 28,
    POOL_FLAG_UTF8 = 0x100,
    STYLES_END_WORDS = 3,
    LONGEST_PREFIX = 4,
    UTF8_LENGTH_WRAP = 0x8000,
    HIGH_SURROGATE = 0xd800,
    LOW_SURROGATE = 0xdc00,
    SURROGATE_BITS = 10,
    FIRST_SUPPLEMENTARY = 0x10000,
    SHORT_STRING_SIZE = 512,
};

static size_t unit_size(const struct string_pool *pool)
{
    return pool->is_utf8 ? sizeof(uint8_t) : sizeof(uint16_t);
}

static bool fail_pool(const struct chunk *chunk, const char *problem, struct error *error)
{
    return FAIL(error, ERROR_MALFORMED, "the string pool at offset %" PRIu64 " %s", chunk->offset,
                problem);
}

static bool check_strings(const struct string_pool *pool, const struct chunk *chunk,
                          struct error *error)
{
    const size_t unit = unit_size(pool);
    uint32_t last = 0;

    if (!range_fits(pool->index, (uint64_t)pool->count * sizeof(uint32_t), chunk_end(chunk)))
        return fail_pool(chunk, "has more offsets than room for them", error);
    if (pool->end > chunk_end(chunk) || !range_fits(pool->start, unit, pool->end))
        return fail_pool(chunk, "has its strings outside itself", error);

    const uint64_t units = (pool->end - pool->start) / unit;

    if (!chunk_read_integer(pool->source, pool->start + (units - 1) * unit, unit, &last, error))
        return false;
    return last == 0 || fail_pool(chunk, "does not end its last string", error);
}

static bool check_styles(struct source *source, const struct chunk *chunk, struct error *error)
{
    for (size_t i = 1; i <= STYLES_END_WORDS; i++) {
        uint32_t word = 0;

        if (!chunk_read_integer(source, chunk_end(chunk) - i * sizeof word, sizeof word, &word,
                                error))
            return false;
        if (word != UINT32_MAX)
            return fail_pool(chunk, "does not end its last style", error);
    }
    return true;
}

bool string_pool_open(struct string_pool *pool, struct source *source, const struct chunk *chunk,
                      struct error *error)
{
    uint8_t header[POOL_HEADER_SIZE] = {0};
    struct cursor cursor = cursor_over(header, sizeof header);
    struct string_pool opened = {.source = source, .index = chunk_body(chunk)};

    if (!chunk_check(chunk, POOL_HEADER_SIZE, source->size, error) ||
        !source_read(source, chunk->offset, header, sizeof header, error))
        return false;
    opened.count = cursor_u32(cursor_seek(&cursor, CHUNK_HEADER_SIZE));

    const bool has_styles = cursor_u32(&cursor) != 0;

    opened.is_utf8 = (cursor_u32(&cursor) & POOL_FLAG_UTF8) != 0;
    opened.start = chunk->offset + cursor_u32(&cursor);
    opened.end = has_styles ? chunk->offset + cursor_u32(&cursor) : chunk_end(chunk);
    if ((opened.count && !check_strings(&opened, chunk, error)) ||
        (has_styles && !check_styles(source, chunk, error)))
        return false;
    *pool = opened;
    return true;
}

static bool charge(struct string_pool *pool, uint64_t size, struct error *error)
{
    pool->decoded += size;
    return pool->decoded <= LIMIT_POOL_TEXT ||
           FAIL(error, ERROR_LIMIT, "the strings of one pool pass the limit of %" PRIu64 " MiB",
                LIMIT_POOL_TEXT / MIB);
}

/* One unit, or two if the first has its top bit set. */
static uint64_t take_length(struct cursor *cursor, size_t unit)
{
    const uint64_t top_bit = UINT64_C(1) << (8 * unit - 1);
    const uint64_t first = cursor_little_endian(cursor, unit);

    if (!(first & top_bit))
        return first;
    return (first - top_bit) << (8 * unit) | cursor_little_endian(cursor, unit);
}

/* Where a string's units are; `found` is false if it is broken. */
struct extent {
    bool found;
    uint64_t offset;
    uint64_t size;
};

static bool find_extent(struct string_pool *pool, uint64_t offset, struct extent *extent,
                        struct error *error)
{
    const size_t unit = unit_size(pool);
    uint8_t prefix[LONGEST_PREFIX] = {0};
    struct cursor cursor = cursor_over(prefix, (size_t)min_u64(sizeof prefix, pool->end - offset));

    if (!source_read(pool->source, offset, prefix, cursor.size, error))
        return false;
    if (pool->is_utf8)
        take_length(&cursor, unit); /* what it would be in UTF-16 */
    extent->size = take_length(&cursor, unit) * unit;
    extent->offset = offset + cursor.position;
    while (!cursor.failed && range_fits(extent->offset, extent->size + unit, pool->end)) {
        uint32_t after = 0;

        if (!chunk_read_integer(pool->source, extent->offset + extent->size, unit, &after, error))
            return false;
        extent->found = after == 0;
        if (extent->found || !pool->is_utf8)
            break;
        /* Old versions of aapt cut a length to 15 bits; Android looks for the real end. */
        extent->size += UTF8_LENGTH_WRAP;
    }
    return charge(pool, extent->found ? extent->size + unit : LONGEST_PREFIX, error);
}

/* Takes a code point of UTF-16. A lone surrogate stands for itself. */
static uint32_t take_code_point(struct cursor *units)
{
    const uint32_t high = cursor_u16(units);

    if (high >> SURROGATE_BITS != HIGH_SURROGATE >> SURROGATE_BITS)
        return high;

    struct cursor ahead = *units;
    const uint32_t low = cursor_u16(&ahead);

    if (low >> SURROGATE_BITS != LOW_SURROGATE >> SURROGATE_BITS)
        return high;
    *units = ahead;
    return FIRST_SUPPLEMENTARY + ((high - HIGH_SURROGATE) << SURROGATE_BITS) +
           (low - LOW_SURROGATE);
}

static size_t convert(struct bytes stored, bool is_utf8, uint8_t *out)
{
    struct cursor units = cursor_of(stored);
    size_t length = 0;

    while (cursor_left(&units)) {
        const uint32_t code = is_utf8 ? cursor_u8(&units) : take_code_point(&units);

        if (code == 0 || (code >= 0x80 && !is_utf8))
            length += unicode_put(out ? out + length : NULL, code);
        else if (out)
            out[length++] = (uint8_t)code;
        else
            length++;
    }
    return length;
}

static bool decode(const struct string_pool *pool, const struct extent *extent, struct arena *arena,
                   const char **text, struct error *error)
{
    uint8_t short_string[SHORT_STRING_SIZE];
    uint8_t *units = extent->size <= sizeof short_string ? short_string
                                                         : arena_buffer(arena, extent->size, error);

    if (!units || !source_read(pool->source, extent->offset, units, (size_t)extent->size, error))
        return false;

    const struct bytes stored = {units, (size_t)extent->size};
    uint8_t *converted = ARENA_ARRAY(arena, uint8_t, convert(stored, pool->is_utf8, NULL) + 1);

    convert(stored, pool->is_utf8, converted);
    *text = (const char *)converted;
    return true;
}

bool string_pool_get(struct string_pool *pool, uint32_t index, struct arena *arena,
                     const char **text, struct error *error)
{
    struct extent extent = {0};
    uint32_t relative = 0;

    *text = NULL;
    if (index >= pool->count)
        return true;
    if (!chunk_read_integer(pool->source, pool->index + (uint64_t)index * sizeof relative,
                            sizeof relative, &relative, error))
        return false;

    const uint64_t offset = pool->start + relative - relative % unit_size(pool);

    if (offset < pool->end && !find_extent(pool, offset, &extent, error))
        return false;
    return !extent.found || decode(pool, &extent, arena, text, error);
}
