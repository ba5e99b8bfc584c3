/* The public-key algorithms of APK signatures, over OpenSSL. All are thread-safe. */
#ifndef ROMAUDIT_APK_CRYPTO_H
#define ROMAUDIT_APK_CRYPTO_H

#include "formats/base/hash.h"

enum key_algorithm {
    KEY_RSA,
    KEY_RSA_PSS, /* MGF1 with the same hash, and a salt as long as the digest */
    KEY_ECDSA,
    KEY_DSA,
};

/* Whether Android can use the key, which may be NULL, for the algorithm. */
bool crypto_key_suits(const EVP_PKEY *key, enum key_algorithm algorithm);

enum crypto_verdict {
    CRYPTO_VALID,
    CRYPTO_INVALID,
    CRYPTO_REFUSED, /* this computer's OpenSSL will not try, as Red Hat's with SHA-1 */
};

/* Whether `signature` is the key's over the message that has this digest. */
enum crypto_verdict crypto_verify(EVP_PKEY *key, enum key_algorithm algorithm, enum hash hash,
                                  const struct digest *digest, struct bytes signature);

#endif
