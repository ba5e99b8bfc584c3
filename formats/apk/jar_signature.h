/* The v1 scheme: a signed JAR. */
#ifndef ROMAUDIT_APK_JAR_SIGNATURE_H
#define ROMAUDIT_APK_JAR_SIGNATURE_H

#include "formats/apk/verification.h"

struct jar_signature {
    struct signature verdict; /* before the rules that differ by release; SCHEME_NONE if unsigned */
    size_t signer_count;
    /* What X-Android-APK-Signed says that the APK was signed with as well. */
    bool announces_v2;
    bool announces_v3;
};

struct jar_signature jar_signature_verify(struct verification *verification);

#endif
