#include "formats/base/base64.h"

#include <limits.h>
#include <openssl/evp.h>

enum {
    GROUP_BYTES = 3,
    GROUP_LETTERS = 4,
};

char *base64_encode(struct arena *arena, struct bytes bytes)
{
    uint8_t *text = ARENA_ARRAY(arena, uint8_t, (bytes.size / GROUP_BYTES + 1) * GROUP_LETTERS + 1);

    if (bytes.size > 0)
        EVP_EncodeBlock(text, bytes.data, (int)bytes.size);
    return (char *)text;
}

struct bytes base64_decode(struct arena *arena, const char *text)
{
    const size_t length = text ? strlen(text) : 0;

    if (length < GROUP_LETTERS || length > INT_MAX)
        return (struct bytes){0};

    uint8_t *data = ARENA_ARRAY(arena, uint8_t, length);
    const int size = EVP_DecodeBlock(data, (const uint8_t *)text, (int)length);
    /* OpenSSL counts a zero for each letter of padding. */
    const int padding = (text[length - 1] == '=') + (text[length - 2] == '=');

    return (struct bytes){data, size > padding ? (size_t)(size - padding) : 0};
}
