/* Message digests, over OpenSSL. All are thread-safe. */
#ifndef ROMAUDIT_BASE_HASH_H
#define ROMAUDIT_BASE_HASH_H

#include <openssl/evp.h>

#include "formats/base/progress.h"
#include "formats/base/source.h"

enum hash {
    HASH_MD5,
    HASH_SHA1,
    HASH_SHA224,
    HASH_SHA256,
    HASH_SHA384,
    HASH_SHA512,
    HASH_COUNT,
};

enum {
    SHA256_SIZE = 32,
};

struct digest {
    uint8_t data[EVP_MAX_MD_SIZE];
    size_t size;
};

static inline struct bytes digest_bytes(const struct digest *digest)
{
    return (struct bytes){digest->data, digest->size};
}

/*
 * Starts OpenSSL without the host's configuration, and fails if it lacks a digest even so. It must
 * come before any other use of OpenSSL. SHA digests may be computed here without it.
 */
bool hash_prepare(struct error *error);

const EVP_MD *hash_algorithm(enum hash hash);

/* HASH_COUNT if OpenSSL's number is none of ours. */
enum hash hash_from_nid(int nid);

/* Hashing in steps. A context may be started again, and is released with EVP_MD_CTX_free. */
EVP_MD_CTX *hash_new(void);
void hash_start(EVP_MD_CTX *context, enum hash hash);
void hash_add(EVP_MD_CTX *context, const void *data, size_t size);
bool hash_add_source(EVP_MD_CTX *context, struct source *source, struct progress *progress,
                     struct error *error);
struct digest hash_finish(EVP_MD_CTX *context);

struct digest hash_bytes(enum hash hash, struct bytes bytes);
bool hash_source(enum hash hash, struct source *source, struct progress *progress,
                 struct digest *digest, struct error *error);
bool hash_matches(enum hash hash, struct bytes bytes, struct bytes expected);

#endif
