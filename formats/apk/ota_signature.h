/*
 * The three signatures of an OTA: over the whole zip, over the payload's metadata, and over the
 * payload. Each is read once, with the digest of what it signs, and can then be tried with any key.
 */
#ifndef ROMAUDIT_APK_OTA_SIGNATURE_H
#define ROMAUDIT_APK_OTA_SIGNATURE_H

#include "formats/apk/crypto.h"
#include "formats/apk/ota_certificates.h"
#include "formats/image/payload_manifest.h"

struct ota_signature {
    bool is_present;
    const char *problem; /* why no key can verify it, continuing "the signature"; or NULL */
    enum hash hash;
    struct digest digest;
    LIST_OF(struct bytes) values; /* one that is good suffices */

    /* Only of a zip. `signer` is the first certificate, if the signature has any. */
    struct certificate signer;
    const char *signer_key; /* as in an ota_key */
    bool is_valid_for_signer;
    bool has_attributes;
};

/* These fail only if the bytes cannot be had or a limit is passed. They borrow nothing. */
bool ota_signature_of_zip(struct source *zip, struct progress *progress, struct arena *arena,
                          struct ota_signature *signature, struct error *error);
bool ota_signature_of_metadata(const struct payload_manifest *manifest, struct arena *arena,
                               struct ota_signature *signature, struct error *error);
bool ota_signature_of_payload(const struct payload_manifest *manifest, struct progress *progress,
                              struct arena *arena, struct ota_signature *signature,
                              struct error *error);

enum ota_key_kind {
    OTA_KEY_OTHER,
    OTA_KEY_RSA_2048,
    OTA_KEY_RSA_4096,
    OTA_KEY_EC_256,
    OTA_KEY_EC_OTHER,
};

struct ota_key_trial {
    enum ota_key_kind kind;
    bool has_usual_exponent; /* 3 or 65537, or it is no RSA key */
    enum crypto_verdict verdict;
};

/* Tries each value as a plain signature over the digest. `public_key` is as in an ota_key. */
struct ota_key_trial ota_signature_try(const struct ota_signature *signature,
                                       const char *public_key);

#endif
