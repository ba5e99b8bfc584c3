#include "formats/apk/manifest_key.h"

#include <ctype.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/x509.h>
#include <string.h>

#include "formats/base/hash.h"
#include "formats/base/limits.h"
#include "formats/base/text.h"

enum {
    BASE64_GROUP = 4,
};

/* android.util.Base64 skips characters outside its alphabet, and needs no padding. */
static char *strict_base64(struct arena *arena, const char *text)
{
    char *strict = ARENA_ARRAY(arena, char, strlen(text) + BASE64_GROUP);
    size_t length = 0;

    for (; *text && *text != '='; text++)
        if (isalnum((unsigned char)*text) || *text == '+' || *text == '/')
            strict[length++] = *text;
    while (length % BASE64_GROUP)
        strict[length++] = '=';
    return strict;
}

const char *manifest_key_decode(struct arena *arena, const char *text)
{
    if (strlen(text) > LIMIT_MANIFEST_SIZE)
        return NULL;

    const char *base64 = strict_base64(arena, text);
    const size_t length = strlen(base64);
    uint8_t *der = ARENA_ARRAY(arena, uint8_t, length + 1);
    const int size = EVP_DecodeBlock(der, (const uint8_t *)base64, (int)length);
    const uint8_t *end = der;
    EVP_PKEY *key = size > 0 ? d2i_PUBKEY(NULL, &end, size) : NULL;
    const int type = key ? EVP_PKEY_get_base_id(key) : EVP_PKEY_NONE;

    EVP_PKEY_free(key);
    ERR_clear_error();
    if (type != EVP_PKEY_RSA && type != EVP_PKEY_EC && type != EVP_PKEY_DSA)
        return NULL;

    const struct digest digest = hash_bytes(HASH_SHA256, (struct bytes){der, (size_t)(end - der)});

    return text_hex(arena, digest.data, digest.size);
}
