/* The keys that a device accepts on an OTA: otacerts.zip, and update_engine's own key file. */
#ifndef ROMAUDIT_APK_OTA_CERTIFICATES_H
#define ROMAUDIT_APK_OTA_CERTIFICATES_H

#include "formats/apk/signature.h"
#include "formats/base/hash.h"

/* All that is needed to check a signature, in a form that a report can keep. */
struct ota_key {
    const char *public_key;  /* a SubjectPublicKeyInfo, in base 64 */
    const char *entry;       /* of otacerts.zip; this and the rest are unset for a key file */
    const char *certificate; /* its SHA-256 */
    enum hash hash; /* SHA-1 or SHA-256, as recovery infers from the certificate; or HASH_COUNT */
    bool is_pem;
};

typedef LIST_OF(struct ota_key) ota_key_list;

/*
 * Appends the certificate of each entry, PEM or DER, and its key, in the zip's order. An entry that
 * holds none is ERROR_MALFORMED. The results do not borrow from `source`.
 */
bool ota_certificates_read(struct source *source, struct arena *arena,
                           certificate_list *certificates, ota_key_list *keys, struct error *error);

/* The key of a PEM file in base 64, or "" if it holds none. The file is within the limit. */
const char *ota_key_from_pem(struct bytes file, struct arena *arena) NEVER_NULL;

#endif
