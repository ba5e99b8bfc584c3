/* The signature algorithms of v2 and later. */
#ifndef ROMAUDIT_APK_SIGNATURE_ALGORITHM_H
#define ROMAUDIT_APK_SIGNATURE_ALGORITHM_H

#include "formats/apk/content_digest.h"

struct signature_algorithm {
    uint32_t id;
    enum key_algorithm key;
    enum hash hash;
    enum content_kind content;
};

/* NULL if the release does not know it. */
const struct signature_algorithm *signature_algorithm_find(uint32_t id, int api);

bool signature_algorithm_verify(struct verification *verification,
                                const struct signature_algorithm *algorithm,
                                const struct x509 *certificate, struct bytes message,
                                struct bytes signature);

#endif
