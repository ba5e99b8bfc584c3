/* The value of a manifest's <public-key>. */
#ifndef ROMAUDIT_APK_MANIFEST_KEY_H
#define ROMAUDIT_APK_MANIFEST_KEY_H

#include "formats/base/arena.h"

/*
 * FrameworkParsingPackageUtils.parsePublicKey: an RSA, EC or DSA key in Base64. Returns its digest
 * in the form of a certificate's `key_sha256`, or NULL if the text is no such key.
 */
const char *manifest_key_decode(struct arena *arena, const char *text);

#endif
