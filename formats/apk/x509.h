/* Certificates. Android looks at neither their dates nor who signed them. */
#ifndef ROMAUDIT_APK_X509_H
#define ROMAUDIT_APK_X509_H

#include <openssl/x509.h>

#include "formats/apk/signature.h"
#include "formats/base/cursor.h"

/* It never changes, and may be shared with other threads. */
struct x509 {
    struct bytes encoded;     /* as stored, which need not be DER */
    struct bytes encoded_key; /* its SubjectPublicKeyInfo */
    const X509 *parsed;
    EVP_PKEY *key; /* NULL if it cannot be decoded */
    struct certificate description;
};

/*
 * NULL if the bytes are no certificate. The result lives at least as long as `arena`. The caller
 * has called hash_prepare and held the size to LIMIT_CERTIFICATE_SIZE.
 */
const struct x509 *x509_parse(struct bytes encoded, struct arena *arena);

/* A copy of the description. */
struct certificate x509_describe(const struct x509 *certificate, struct arena *arena);

/* Whether `encoded_key` is the SubjectPublicKeyInfo of the certificate's key. */
bool x509_has_key(const struct x509 *certificate, struct bytes encoded_key);

/* Why the extensions forbid it to sign a JAR, or NULL. */
const char *x509_jar_objection(const struct x509 *certificate);

/* Sorts by digest. */
void x509_sort(certificate_list *certificates);

#endif
