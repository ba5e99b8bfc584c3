/* PKCS#7 SignedData, detached from what it signs: the .SF file of a v1 signer, or an OTA zip. */
#ifndef ROMAUDIT_APK_PKCS7_H
#define ROMAUDIT_APK_PKCS7_H

#include "formats/apk/verification.h"

/* Returns a problem that continues the file's name, or NULL and the signer's certificate. */
const char *pkcs7_verify(struct verification *verification, struct bytes block,
                         struct bytes content, const struct x509 **signer);

/* Of an OTA's signature, only the first SignerInfo and the first certificate count. */
struct pkcs7_first_signer {
    const struct x509 *certificate; /* or NULL */
    enum hash hash;
    struct digest digest;   /* of the content */
    struct bytes signature; /* borrowed from the block */
    bool has_attributes;
    bool is_valid; /* under the key of `certificate` */
};

typedef bool pkcs7_hasher(void *context, enum hash hash, struct digest *digest,
                          struct error *error);

/* For content that is not in memory. Returns why the block cannot be checked, as above, or NULL. */
const char *pkcs7_check_first_signer(struct verification *verification, struct bytes block,
                                     pkcs7_hasher *hash_content, void *context,
                                     struct pkcs7_first_signer *first);

#endif
