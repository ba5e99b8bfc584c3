/* RSA public keys in the form that libavb stores, as in apex_pubkey and *.avbpubkey. */
#ifndef ROMAUDIT_AVB_KEY_H
#define ROMAUDIT_AVB_KEY_H

#include "formats/apk/crypto.h"

/* Android compares keys as whole blobs, so the digests stand for them. All NULL: no key. */
struct avb_key {
    const char *sha1; /* what avbtool shows */
    const char *sha256;
};

struct avb_key avb_key_identify(struct bytes blob, struct arena *arena);

/* Whether libavb could verify any signature with the blob. */
bool avb_key_is_usable(struct bytes blob);

/* PKCS#1 v1.5. A key that is not usable, or has not exactly `bits` bits, verifies nothing. */
enum crypto_verdict avb_key_verify(struct bytes blob, uint32_t bits, enum hash hash,
                                   const struct digest *digest, struct bytes signature);

#endif
