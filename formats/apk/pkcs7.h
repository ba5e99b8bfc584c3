/* The signature block file of a v1 signer: PKCS#7 SignedData, detached from the .SF file. */
#ifndef ROMAUDIT_APK_PKCS7_H
#define ROMAUDIT_APK_PKCS7_H

#include "formats/apk/verification.h"

/* Returns a problem that continues the file's name, or NULL and the signer's certificate. */
const char *pkcs7_verify(struct verification *verification, struct bytes block,
                         struct bytes content, const struct x509 **signer);

#endif
