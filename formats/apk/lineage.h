/* The proof of key rotation in a v3 signer (ApkSigningBlockUtils.verifyProofOfRotationStruct). */
#ifndef ROMAUDIT_APK_LINEAGE_H
#define ROMAUDIT_APK_LINEAGE_H

#include "formats/apk/verification.h"

/*
 * Returns a problem that continues "the v3 signature ...". Leaves `lineage` empty unless a key was
 * rotated.
 */
const char *lineage_verify(struct verification *verification, struct cursor proof,
                           const struct x509 *signer, certificate_list *lineage);

#endif
