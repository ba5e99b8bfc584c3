#include "formats/apk/crypto.h"

#include <openssl/core_names.h>
#include <openssl/err.h>
#include <openssl/rsa.h>
#include <pthread.h>

#include "formats/base/arena.h"

/* BoringSSL refuses larger keys, which also bounds the time that one verification takes. */
enum {
    RSA_MAXIMUM_BITS = 16384,
    RSA_MAXIMUM_EXPONENT_BITS = 33,
    DSA_MAXIMUM_BITS = 10000,
    EC_MAXIMUM_BITS = 521,
};

static const int HASH_NIDS[HASH_COUNT] = {
    [HASH_MD5] = NID_md5,       [HASH_SHA1] = NID_sha1,     [HASH_SHA224] = NID_sha224,
    [HASH_SHA256] = NID_sha256, [HASH_SHA384] = NID_sha384, [HASH_SHA512] = NID_sha512,
};

/* Fetched once, because OpenSSL 3 otherwise looks a digest up under a lock at each use. */
static EVP_MD *hashes[HASH_COUNT];

static void fetch_hashes(void)
{
    for (size_t i = 0; i < HASH_COUNT; i++)
        hashes[i] = EVP_MD_fetch(NULL, OBJ_nid2sn(HASH_NIDS[i]), NULL);
}

bool crypto_prepare(struct error *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, fetch_hashes);
    for (size_t i = 0; i < HASH_COUNT; i++)
        if (!hashes[i])
            return FAIL(error, ERROR_UNSUPPORTED, "this computer's OpenSSL does not offer %s",
                        OBJ_nid2sn(HASH_NIDS[i]));
    return true;
}

enum hash crypto_hash_from_nid(int nid)
{
    for (size_t i = 0; i < HASH_COUNT; i++)
        if (HASH_NIDS[i] == nid)
            return (enum hash)i;
    return HASH_COUNT;
}

/* A digest that has been fetched can fail only for want of memory. */
static void require(bool done)
{
    if (!done)
        arena_exhausted();
}

EVP_MD_CTX *crypto_hash_new(void)
{
    EVP_MD_CTX *context = EVP_MD_CTX_new();

    require(context != NULL);
    return context;
}

void crypto_hash_start(EVP_MD_CTX *context, enum hash hash)
{
    require(EVP_DigestInit_ex2(context, hashes[hash], NULL) == 1);
}

void crypto_hash_add(EVP_MD_CTX *context, const void *data, size_t size)
{
    require(EVP_DigestUpdate(context, data, size) == 1);
}

struct digest crypto_hash_finish(EVP_MD_CTX *context)
{
    struct digest digest = {0};
    unsigned size = 0;

    require(EVP_DigestFinal_ex(context, digest.data, &size) == 1);
    digest.size = size;
    return digest;
}

struct digest crypto_hash(enum hash hash, struct bytes bytes)
{
    struct digest digest = {0};
    unsigned size = 0;

    require(EVP_Digest(bytes.data, bytes.size, digest.data, &size, hashes[hash], NULL) == 1);
    digest.size = size;
    return digest;
}

static bool has_small_exponent(const EVP_PKEY *key)
{
    BIGNUM *exponent = NULL;
    const bool is_small = EVP_PKEY_get_bn_param(key, OSSL_PKEY_PARAM_RSA_E, &exponent) == 1 &&
                          BN_num_bits(exponent) <= RSA_MAXIMUM_EXPONENT_BITS;

    BN_free(exponent);
    return is_small;
}

bool crypto_key_suits(const EVP_PKEY *key, enum key_algorithm algorithm)
{
    if (!key)
        return false;

    const int type = EVP_PKEY_get_base_id(key);
    const int bits = EVP_PKEY_get_bits(key);

    if (algorithm == KEY_ECDSA)
        return type == EVP_PKEY_EC && bits <= EC_MAXIMUM_BITS;
    if (algorithm == KEY_DSA)
        return type == EVP_PKEY_DSA && bits <= DSA_MAXIMUM_BITS;
    return type == EVP_PKEY_RSA && bits <= RSA_MAXIMUM_BITS && has_small_exponent(key);
}

static bool use_pss(EVP_PKEY_CTX *context)
{
    return EVP_PKEY_CTX_set_rsa_padding(context, RSA_PKCS1_PSS_PADDING) > 0 &&
           EVP_PKEY_CTX_set_rsa_pss_saltlen(context, RSA_PSS_SALTLEN_DIGEST) > 0;
}

bool crypto_verify(EVP_PKEY *key, enum key_algorithm algorithm, enum hash hash,
                   const struct digest *digest, struct bytes signature)
{
    if (!crypto_key_suits(key, algorithm))
        return false;

    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new_from_pkey(NULL, key, NULL);

    require(context != NULL);

    const bool verified =
        EVP_PKEY_verify_init(context) > 0 &&
        EVP_PKEY_CTX_set_signature_md(context, hashes[hash]) > 0 &&
        (algorithm != KEY_RSA_PSS || use_pss(context)) &&
        EVP_PKEY_verify(context, signature.data, signature.size, digest->data, digest->size) == 1;

    EVP_PKEY_CTX_free(context);
    ERR_clear_error();
    return verified;
}
