/* Comparing signers (SigningDetails), and the signature rules that need the manifest. */
#ifndef ROMAUDIT_ANDROID_SIGNERS_H
#define ROMAUDIT_ANDROID_SIGNERS_H

#include "analyzers/android/package/package.h"

/* The same set of current certificates. */
bool signers_equal(const struct signing *a, const struct signing *b);

/* `other` signs as `owner` does, or is in its lineage with all of `capabilities` (0: any ancestor).
 */
bool signers_grant(const struct signing *owner, const struct signing *other, uint32_t capabilities);

/* Whether an APK signed as `update` may take the place and data of one signed as `installed`. */
bool signers_allow_update(const struct signing *installed, const struct signing *update);

/* The start of each certificate digest, for a message. */
const char *signers_describe(struct arena *arena, const struct signing *signing);

/* A package's signatures, base and splits together, on its platform's release. */
struct package_signature {
    enum signature_scheme scheme;
    const struct signing *signing; /* never NULL; empty if the boot check fails */
    const char *error;             /* why an install would fail, or NULL */
    const char *boot_error;        /* why the boot scan drops it, or NULL */
    bool stripped;                 /* a v2 or v3 block was removed after signing */
};

struct package_signature signers_judge(const struct package *package);

/* What to do about a signature that fails. */
const char *signers_fix(const struct package_signature *signature);

#endif
