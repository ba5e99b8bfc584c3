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
