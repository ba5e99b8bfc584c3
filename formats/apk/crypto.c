#include "formats/apk/crypto.h"

#include <openssl/core_names.h>
#include <openssl/err.h>
#include <openssl/rsa.h>

#include "formats/base/arena.h"

/* BoringSSL refuses larger keys, which also bounds the time that one verification takes. */
enum {
    RSA_MAXIMUM_BITS = 16384,
    RSA_MAXIMUM_EXPONENT_BITS = 33,
    DSA_MAXIMUM_BITS = 10000,
    EC_MAXIMUM_BITS = 521,
};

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

enum crypto_verdict crypto_verify(EVP_PKEY *key, enum key_algorithm algorithm, enum hash hash,
                                  const struct digest *digest, struct bytes signature)
{
    if (!crypto_key_suits(key, algorithm))
        return CRYPTO_INVALID;

    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new_from_pkey(NULL, key, NULL);
    enum crypto_verdict verdict = CRYPTO_REFUSED;

    if (!context)
        arena_exhausted();
    if (EVP_PKEY_verify_init(context) > 0 &&
        EVP_PKEY_CTX_set_signature_md(context, hash_algorithm(hash)) > 0) {
        /* Setting up PSS fails for a key that is too small for the digest. */
        const bool verified = (algorithm != KEY_RSA_PSS || use_pss(context)) &&
                              EVP_PKEY_verify(context, signature.data, signature.size, digest->data,
                                              digest->size) == 1;

        verdict = verified ? CRYPTO_VALID : CRYPTO_INVALID;
    }
    EVP_PKEY_CTX_free(context);
    ERR_clear_error();
    return verdict;
}
