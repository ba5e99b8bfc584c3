#include "formats/base/unicode.h"

#include <stddef.h>

uint32_t unicode_next(const char **text)
{
    static const uint32_t lowest[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t *bytes = (const uint8_t *)(*text)++;

    if (bytes[0] < 0x80)
        return bytes[0];
    if (bytes[0] < 0xc0 || bytes[0] >= 0xf8)
        return UNICODE_REPLACEMENT;

    const size_t length = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 2;
    uint32_t character = bytes[0] & (0x7fU >> length);

    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return UNICODE_REPLACEMENT;
        character = character << 6 | (bytes[i] & 0x3fU);
    }
    if (character < lowest[length] || character > 0x10ffff ||
        (character >= 0xd800 && character <= 0xdfff))
        return UNICODE_REPLACEMENT;
    *text += length - 1;
    return character;
}

bool unicode_is_valid(const char *text)
{
    while (*text) {
        const char *start = text;

        if (unicode_next(&text) == UNICODE_REPLACEMENT && text == start + 1)
            return false;
    }
    return true;
}

size_t unicode_put(uint8_t *out, uint32_t code)
{
    static const uint8_t lead[] = {0, 0, 0xc0, 0xe0, 0xf0};
    const size_t length = code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;

    for (size_t i = length; out && i-- > 0; code >>= 6)
        out[i] = (uint8_t)(i ? 0x80 | (code & 0x3f) : lead[length] | code);
    return length;
}
