/*
 * A key is its length in bits, -1/n mod 2^32, the modulus n, and R^2 mod n with R = 2^bits. libavb
 * computes with the two derived numbers, so a key in which they are wrong verifies nothing on a
 * device, although OpenSSL would need only n.
 */
#include "formats/avb/key.h"

#include <openssl/core_names.h>
#include <openssl/param_build.h>
#include <openssl/rsa.h>

#include "formats/avb/fields.h"
#include "formats/base/text.h"

enum {
    SMALLEST_BITS = 2048,
    MIDDLE_BITS = 4096,
    LARGEST_BITS = 8192,
};

struct key_fields {
    uint32_t bits;
    uint32_t n0inv;
    struct bytes modulus;
    struct bytes r_squared;
};

static const char *hex_digest(enum hash hash, struct bytes blob, struct arena *arena)
{
    const struct digest digest = hash_bytes(hash, blob);

    return text_hex(arena, digest.data, digest.size);
}

struct avb_key avb_key_identify(struct bytes blob, struct arena *arena)
{
    if (blob.size == 0)
        return (struct avb_key){0};
    return (struct avb_key){hex_digest(HASH_SHA1, blob, arena),
                            hex_digest(HASH_SHA256, blob, arena)};
}

static bool has_right_inverse(const struct key_fields *fields)
{
    struct cursor modulus = cursor_of(fields->modulus);
    const uint64_t lowest = avb_u32(cursor_seek(&modulus, fields->modulus.size - sizeof(uint32_t)));

    return (uint32_t)(lowest * fields->n0inv) == UINT32_MAX;
}

static BIGNUM *number_of(struct bytes bytes)
{
    BIGNUM *number = BN_bin2bn(bytes.data, (int)bytes.size, NULL);

    if (!number)
        arena_exhausted();
    return number;
}

/* The modulus is odd, so only memory can fail. */
static bool has_right_square(const struct key_fields *fields)
{
    BN_CTX *context = BN_CTX_new();
    BIGNUM *modulus = number_of(fields->modulus);
    BIGNUM *stored = number_of(fields->r_squared);
    BIGNUM *difference = BN_new();

    if (!context || !difference || !BN_set_bit(difference, (int)fields->bits * 2) ||
        !BN_mod_sub(difference, difference, stored, modulus, context))
        arena_exhausted();

    const bool is_right = BN_is_zero(difference);

    BN_free(difference);
    BN_free(stored);
    BN_free(modulus);
    BN_CTX_free(context);
    return is_right;
}

static bool parse(struct bytes blob, struct key_fields *fields)
{
    struct cursor cursor = cursor_of(blob);

    fields->bits = avb_u32(&cursor);
    fields->n0inv = avb_u32(&cursor);
    fields->modulus = avb_bytes(&cursor, fields->bits / 8);
    fields->r_squared = avb_bytes(&cursor, fields->bits / 8);
    return !cursor.failed && cursor_left(&cursor) == 0 &&
           (fields->bits == SMALLEST_BITS || fields->bits == MIDDLE_BITS ||
            fields->bits == LARGEST_BITS) &&
           has_right_inverse(fields) && has_right_square(fields);
}

bool avb_key_is_usable(struct bytes blob)
{
    struct key_fields fields;

    return parse(blob, &fields);
}

/* NULL if this computer's OpenSSL will not have it. */
static EVP_PKEY *import(const struct key_fields *fields)
{
    BIGNUM *modulus = number_of(fields->modulus);
    OSSL_PARAM_BLD *builder = OSSL_PARAM_BLD_new();

    if (!builder || !OSSL_PARAM_BLD_push_BN(builder, OSSL_PKEY_PARAM_RSA_N, modulus) ||
        !OSSL_PARAM_BLD_push_uint32(builder, OSSL_PKEY_PARAM_RSA_E, RSA_F4))
        arena_exhausted();

    OSSL_PARAM *parameters = OSSL_PARAM_BLD_to_param(builder);
    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new_from_name(NULL, "RSA", NULL);
    EVP_PKEY *key = NULL;

    if (parameters && context && EVP_PKEY_fromdata_init(context) > 0)
        EVP_PKEY_fromdata(context, &key, EVP_PKEY_PUBLIC_KEY, parameters);
    EVP_PKEY_CTX_free(context);
    OSSL_PARAM_free(parameters);
    OSSL_PARAM_BLD_free(builder);
    BN_free(modulus);
    return key;
}

enum crypto_verdict avb_key_verify(struct bytes blob, uint32_t bits, enum hash hash,
                                   const struct digest *digest, struct bytes signature)
{
    struct key_fields fields;

    if (!parse(blob, &fields) || fields.bits != bits || signature.size != fields.modulus.size)
        return CRYPTO_INVALID;

    EVP_PKEY *key = import(&fields);
    const enum crypto_verdict verdict =
        key ? crypto_verify(key, KEY_RSA, hash, digest, signature) : CRYPTO_REFUSED;

    EVP_PKEY_free(key);
    return verdict;
}
