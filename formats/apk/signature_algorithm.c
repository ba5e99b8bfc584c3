#include "formats/apk/signature_algorithm.h"

static const struct signature_algorithm ALGORITHMS[] = {
    {0x0101, KEY_RSA_PSS, HASH_SHA256, CONTENT_SHA256},
    {0x0102, KEY_RSA_PSS, HASH_SHA512, CONTENT_SHA512},
    {0x0103, KEY_RSA, HASH_SHA256, CONTENT_SHA256},
    {0x0104, KEY_RSA, HASH_SHA512, CONTENT_SHA512},
    {0x0201, KEY_ECDSA, HASH_SHA256, CONTENT_SHA256},
    {0x0202, KEY_ECDSA, HASH_SHA512, CONTENT_SHA512},
    {0x0301, KEY_DSA, HASH_SHA256, CONTENT_SHA256},
    {0x0421, KEY_RSA, HASH_SHA256, CONTENT_VERITY},
    {0x0423, KEY_ECDSA, HASH_SHA256, CONTENT_VERITY},
    {0x0425, KEY_DSA, HASH_SHA256, CONTENT_VERITY},
};

const struct signature_algorithm *signature_algorithm_find(uint32_t id, int api)
{
    for (size_t i = 0; i < COUNT_OF(ALGORITHMS); i++)
        if (ALGORITHMS[i].id == id)
            return ALGORITHMS[i].content != CONTENT_VERITY || api >= API_KNOWS_V3 ? &ALGORITHMS[i]
                                                                                  : NULL;
    return NULL;
}

bool signature_algorithm_verify(struct verification *verification,
                                const struct signature_algorithm *algorithm,
                                const struct x509 *certificate, struct bytes message,
                                struct bytes signature)
{
    const struct digest digest = hash_bytes(algorithm->hash, message);

    return verification_check(verification, certificate, algorithm->key, algorithm->hash, &digest,
                              signature);
}
