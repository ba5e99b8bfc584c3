#include "formats/config/saved_text.h"

#include <string.h>

#include "formats/base/unicode.h"

enum {
    MOST_UTF8_BYTES_PER_UTF16_BYTE = 2,
    FIRST_BEYOND_ASCII = 0x80,
    HIGH_SURROGATE = 0xd800,
    LOW_SURROGATE = 0xdc00,
    SURROGATE_BITS = 10,
    FIRST_BEYOND_16_BITS = 0x10000,
};

enum encoding {
    ENCODING_UTF8,
    ENCODING_UTF16LE,
    ENCODING_UTF16BE,
};

/* The text starts with ASCII, so a zero in the first unit shows UTF-16 without a mark. */
static enum encoding encoding_of(struct bytes text)
{
    if (text.size < 2)
        return ENCODING_UTF8;
    if (bytes_start_with(text, "\xff\xfe") || (text.data[0] && !text.data[1]))
        return ENCODING_UTF16LE;
    if (bytes_start_with(text, "\xfe\xff") || (!text.data[0] && text.data[1]))
        return ENCODING_UTF16BE;
    return ENCODING_UTF8;
}

static bool is_surrogate(uint32_t unit, uint32_t kind)
{
    return unit >> SURROGATE_BITS == kind >> SURROGATE_BITS;
}

static uint32_t next_unit(struct cursor *cursor, enum encoding encoding)
{
    return encoding == ENCODING_UTF16LE ? cursor_u16(cursor)
                                        : (uint32_t)cursor_big_endian(cursor, sizeof(uint16_t));
}

static bool next_character(struct cursor *cursor, enum encoding encoding, uint32_t *code)
{
    *code = next_unit(cursor, encoding);
    if (!is_surrogate(*code, HIGH_SURROGATE))
        return !cursor->failed && !is_surrogate(*code, LOW_SURROGATE);

    const uint32_t low = next_unit(cursor, encoding);

    *code =
        FIRST_BEYOND_16_BITS + ((*code - HIGH_SURROGATE) << SURROGATE_BITS) + (low - LOW_SURROGATE);
    return is_surrogate(low, LOW_SURROGATE);
}

/* iconv would load a module for UTF-16, which a static program cannot count on. */
static bool convert(enum encoding encoding, struct bytes *text, struct arena *arena,
                    struct error *error)
{
    uint8_t *out = arena_buffer(arena, text->size * MOST_UTF8_BYTES_PER_UTF16_BYTE, error);
    struct cursor cursor = cursor_of(*text);
    size_t size = 0;

    if (!out)
        return false;
    while (cursor_left(&cursor)) {
        uint32_t code = 0;

        if (!next_character(&cursor, encoding, &code))
            return FAIL(error, ERROR_MALFORMED, "not valid %s; save it as UTF-8",
                        encoding == ENCODING_UTF16LE ? "UTF-16LE" : "UTF-16BE");
        if (code < FIRST_BEYOND_ASCII)
            out[size++] = (uint8_t)code;
        else
            size += unicode_put(out + size, code);
    }
    *text = (struct bytes){out, size};
    return true;
}

bool saved_text_decode(struct bytes *text, struct arena *arena, struct error *error)
{
    static const char mark[] = "\xef\xbb\xbf";
    const enum encoding encoding = encoding_of(*text);

    if (encoding != ENCODING_UTF8 && !convert(encoding, text, arena, error))
        return false;
    if (bytes_start_with(*text, mark))
        *text = (struct bytes){text->data + strlen(mark), text->size - strlen(mark)};
    return true;
}
