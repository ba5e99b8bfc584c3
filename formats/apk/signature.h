/* What each release makes of an APK's signatures, at boot and on an install. */
#ifndef ROMAUDIT_APK_SIGNATURE_H
#define ROMAUDIT_APK_SIGNATURE_H

#include "formats/base/api.h"
#include "formats/base/pool.h"
#include "formats/base/text.h"

enum signature_scheme {
    SCHEME_NONE,
    SCHEME_V1,
    SCHEME_V2,
    SCHEME_V3,
    SCHEME_V3_1,
};

/* What an earlier certificate of a lineage may still do (SigningDetails.CertCapabilities). */
enum signer_capability {
    CAPABILITY_INSTALLED_DATA = 1,
    CAPABILITY_SHARED_USER_ID = 2,
    CAPABILITY_PERMISSION = 4,
    CAPABILITY_ROLLBACK = 8,
};

struct certificate {
    const char *sha256;     /* of the bytes as stored, in hexadecimal */
    const char *subject;    /* RFC 2253 */
    const char *key_sha256; /* of its SubjectPublicKeyInfo; NULL unless it was read from a file */
    uint32_t capabilities;  /* in a lineage */
};

typedef LIST_OF(struct certificate) certificate_list;

/* A package's identity. */
struct signing {
    certificate_list signers; /* sorted by digest */
    certificate_list lineage; /* oldest first, ending in the signer; empty without rotation */
};

/*
 * One release's verdict on the signatures alone. The rules that need the manifest, such as the
 * lowest scheme for a targetSdkVersion, are applied in analyzers/.
 */
struct signature {
    enum signature_scheme scheme; /* the one that this release uses */
    bool stripped;                /* what remains says that a newer scheme's block was removed */
    const char *error;            /* why a full verification fails, or NULL */
    const char *boot_error;       /* why the lighter check of a system partition fails, or NULL */
    struct signing signing;       /* set whenever `boot_error` is NULL */
};

struct zip;

/*
 * Fills one verdict for each release. A bad signature is a verdict; this fails only when the bytes
 * cannot be had or a limit is passed. The results live in `arena` and do not borrow from `zip`.
 */
bool signature_verify(const struct zip *zip, struct pool *pool, struct arena *arena,
                      struct signature by_api[API_COUNT], struct error *error);

#endif
