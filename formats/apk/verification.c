#include "formats/apk/verification.h"

#include <inttypes.h>

#include "formats/base/limits.h"

void verification_fail(struct verification *verification, const struct error *error)
{
    if (!verification->failed)
        verification->error = *error;
    verification->failed = true;
}

void verification_exceed(struct verification *verification, const char *what, uint64_t limit)
{
    struct error error;

    error_set(&error, ERROR_LIMIT, "the signature is over the limit of %" PRIu64 " %s", limit,
              what);
    verification_fail(verification, &error);
}

bool verification_spend(struct verification *verification)
{
    if (++verification->key_operations > LIMIT_KEY_OPERATIONS)
        verification_exceed(verification, "certificates and signatures", LIMIT_KEY_OPERATIONS);
    return !verification->failed;
}

const struct x509 *verification_certificate(struct verification *verification, struct bytes encoded)
{
    if (encoded.size > LIMIT_CERTIFICATE_SIZE)
        verification_exceed(verification, "bytes in a certificate", LIMIT_CERTIFICATE_SIZE);
    return verification_spend(verification) ? x509_parse(encoded, verification->scratch) : NULL;
}

bool verification_check(struct verification *verification, const struct x509 *certificate,
                        enum key_algorithm algorithm, enum hash hash, const struct digest *digest,
                        struct bytes signature)
{
    if (!verification_spend(verification))
        return false;

    const enum crypto_verdict verdict =
        crypto_verify(certificate->key, algorithm, hash, digest, signature);
    struct error error;

    if (verdict == CRYPTO_REFUSED) {
        error_set(&error, ERROR_UNSUPPORTED,
                  "this computer's OpenSSL refuses to verify its %s signature; %s",
                  EVP_MD_get0_name(hash_algorithm(hash)),
                  hash == HASH_SHA1 ? "set OPENSSL_ENABLE_SHA1_SIGNATURES=1, or use a static build"
                                    : "use a static build");
        verification_fail(verification, &error);
    }
    return verdict == CRYPTO_VALID;
}

struct first_error *first_error_new(struct arena *arena)
{
    struct first_error *first = ARENA_NEW(arena, struct first_error);

    arena_init_lock(arena, &first->lock);
    return first;
}

void first_error_offer(struct first_error *first, size_t index, const struct error *error)
{
    pthread_mutex_lock(&first->lock);
    if (first->error.kind == ERROR_NONE || index < first->index) {
        first->index = index;
        first->error = *error;
    }
    pthread_mutex_unlock(&first->lock);
}
