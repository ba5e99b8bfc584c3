/* The digests and public-key algorithms of APK signatures, over OpenSSL. All are thread-safe. */
#ifndef ROMAUDIT_APK_CRYPTO_H
#define ROMAUDIT_APK_CRYPTO_H

#include <openssl/evp.h>

#include "formats/base/cursor.h"
#include "formats/base/error.h"

enum hash {
    HASH_MD5,
    HASH_SHA1,
    HASH_SHA224,
    HASH_SHA256,
    HASH_SHA384,
    HASH_SHA512,
    HASH_COUNT,
};

enum key_algorithm {
    KEY_RSA,
    KEY_RSA_PSS, /* MGF1 with the same hash, and a salt as long as the digest */
    KEY_ECDSA,
    KEY_DSA,
};

struct digest {
    uint8_t data[EVP_MAX_MD_SIZE];
    size_t size;
};

static inline struct bytes digest_bytes(const struct digest *digest)
{
    return (struct bytes){digest->data, digest->size};
}

/* Must succeed before anything else here is used. It fails if the host's OpenSSL lacks a digest. */
bool crypto_prepare(struct error *error);

/* HASH_COUNT if OpenSSL's number is none of ours. */
enum hash crypto_hash_from_nid(int nid);

/* Hashing in steps. A context may be started again, and is released with EVP_MD_CTX_free. */
EVP_MD_CTX *crypto_hash_new(void);
void crypto_hash_start(EVP_MD_CTX *context, enum hash hash);
void crypto_hash_add(EVP_MD_CTX *context, const void *data, size_t size);
struct digest crypto_hash_finish(EVP_MD_CTX *context);

struct digest crypto_hash(enum hash hash, struct bytes bytes);

/* Whether Android can use the key, which may be NULL, for the algorithm. */
bool crypto_key_suits(const EVP_PKEY *key, enum key_algorithm algorithm);

/* Whether `signature` is the key's over the message that has this digest. */
bool crypto_verify(EVP_PKEY *key, enum key_algorithm algorithm, enum hash hash,
                   const struct digest *digest, struct bytes signature);

#endif
