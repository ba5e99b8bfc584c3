#include "formats/apk/value_text.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "formats/base/text.h"

enum {
    VALUE_FIRST_COLOR = 0x1c,
    NULL_IS_EMPTY = 1,
    COMPLEX_UNIT_MASK = 0xf,
    COMPLEX_RADIX_SHIFT = 4,
    COMPLEX_RADIX_MASK = 0x3,
    COMPLEX_MANTISSA_UNIT = 0x100,
    LAST_CODE_POINT = 0x10ffff,
};

/* A signed 24-bit mantissa, a choice of four places for the point, and a unit. */
static const char *complex_text(struct arena *arena, struct value value)
{
    static const unsigned fraction_bits[] = {0, 7, 15, 23};
    static const char *const dimensions[COMPLEX_UNIT_MASK + 1] = {"px", "dp", "sp",
                                                                  "pt", "in", "mm"};
    static const char *const fractions[COMPLEX_UNIT_MASK + 1] = {"%", "%p"};
    const bool is_fraction = value.type == VALUE_FRACTION;
    const int32_t mantissa = (int32_t)(value.data - value.data % COMPLEX_MANTISSA_UNIT);
    const unsigned bits = fraction_bits[value.data >> COMPLEX_RADIX_SHIFT & COMPLEX_RADIX_MASK];
    const double number = (double)mantissa / COMPLEX_MANTISSA_UNIT / (1U << bits);
    const char *unit = (is_fraction ? fractions : dimensions)[value.data & COMPLEX_UNIT_MASK];

    return arena_format(arena, "%g%s", is_fraction ? number * 100 : number, text_or(unit, ""));
}

const char *value_text(struct arena *arena, struct value value)
{
    float number = 0;

    switch (value.type) {
    case VALUE_NULL:
        return value.data == NULL_IS_EMPTY ? "@empty" : "@null";
    case VALUE_REFERENCE:
    case VALUE_DYNAMIC_REFERENCE:
        return value.data ? arena_format(arena, "@0x%08" PRIx32, value.data) : "@null";
    case VALUE_ATTRIBUTE:
    case VALUE_DYNAMIC_ATTRIBUTE:
        return arena_format(arena, "?0x%08" PRIx32, value.data);
    case VALUE_STRING:
        return text_or(value.string, "");
    case VALUE_FLOAT:
        memcpy(&number, &value.data, sizeof number);
        return arena_format(arena, "%g", (double)number);
    case VALUE_DIMENSION:
    case VALUE_FRACTION:
        return complex_text(arena, value);
    case VALUE_DECIMAL:
        return arena_format(arena, "%" PRId32, (int32_t)value.data);
    case VALUE_BOOLEAN:
        return value.data ? "true" : "false";
    default:
        if (value.type >= VALUE_FIRST_COLOR && value.type <= VALUE_LAST_INTEGER)
            return arena_format(arena, "#%08" PRIx32, value.data);
        if (value_is_integer(value))
            return arena_format(arena, "0x%" PRIx32, value.data);
        return arena_format(arena, "(type 0x%02x)0x%08" PRIx32, value.type, value.data);
    }
}

/* The length of the sequence at `text`, or 0. Surrogates and C0 80 pass, as string pools give. */
static size_t take_utf8(const uint8_t *text, uint32_t *code)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const size_t length = text[0] >= 0xf0 ? 4 : text[0] >= 0xe0 ? 3 : 2;

    *code = text[0];
    if (text[0] < 0x80)
        return 1;
    if (text[0] < 0xc0 || text[0] >= 0xf8)
        return 0;
    *code &= 0x7fU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xc0) != 0x80)
            return 0;
        *code = *code << 6 | (text[i] & 0x3fU);
    }
    if (*code == 0 && length == 2)
        return length;
    return *code >= least[length] && *code <= LAST_CODE_POINT ? length : 0;
}

static bool is_harmless(uint32_t code)
{
    static const uint32_t harmful[][2] = {
        {0x0000, 0x0008}, {0x000b, 0x001f}, {0x007f, 0x009f}, /* controls */
        {0x061c, 0x061c}, {0x200e, 0x200f}, {0x2028, 0x202e}, /* direction and separators */
        {0x2066, 0x2069}, {0xd800, 0xdfff}, {0xfffe, 0xffff}, /* isolates; not characters */
    };

    for (size_t i = 0; i < COUNT_OF(harmful); i++)
        if (code >= harmful[i][0] && code <= harmful[i][1])
            return false;
    return true;
}

/* Returns the length; with a NULL `out`, only that. */
static size_t escape(const uint8_t *text, char *out)
{
    size_t size = 0;

    while (*text) {
        char escaped[sizeof "\\uffff"];
        uint32_t code = 0;
        const size_t length = take_utf8(text, &code);
        const void *piece = escaped;
        size_t piece_size = length;

        if (!length)
            piece_size = (size_t)snprintf(escaped, sizeof escaped, "\\x%02x", *text);
        else if (!is_harmless(code))
            piece_size = (size_t)snprintf(escaped, sizeof escaped, "\\u%04x", (uint16_t)code);
        else
            piece = text;
        if (out)
            memcpy(out + size, piece, piece_size);
        size += piece_size;
        text += length ? length : 1;
    }
    return size;
}

const char *value_text_harmless(struct arena *arena, const char *text)
{
    char *harmless = ARENA_ARRAY(arena, char, escape((const uint8_t *)text, NULL) + 1);

    escape((const uint8_t *)text, harmless);
    return harmless;
}
