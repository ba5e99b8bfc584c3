/*
 * What the parts of signature_verify share. They return a *problem*: a phrase that says why Android
 * refuses the signature, or NULL. Not being able to tell is something else: it sets `failed`, which
 * stays set and voids every verdict, so it needs testing only where going on would waste time.
 */
#ifndef ROMAUDIT_APK_VERIFICATION_H
#define ROMAUDIT_APK_VERIFICATION_H

#include <pthread.h>

#include "formats/apk/crypto.h"
#include "formats/apk/x509.h"
#include "formats/base/api.h"
#include "formats/image/zip.h"

enum {
    API_KNOWS_V3 = 28, /* also verity digests and v2's attributes; boot stops hashing the file */
    API_KNOWS_V3_1 = 33,
    API_COUNTS_SIGNERS = 34, /* older releases do so only with a security patch */
    ANDROID_MAXIMUM_SIGNERS = 10,
};
REVIEWED_UP_TO(37);

struct verification {
    const struct zip *zip;
    struct pool *pool;
    struct arena *arena;   /* for results */
    struct arena *scratch; /* for all else */
    unsigned key_operations;
    bool failed;
    struct error error; /* the first, once `failed` is set */
};

void verification_fail(struct verification *verification, const struct error *error);

/* Fails with ERROR_LIMIT. */
void verification_exceed(struct verification *verification, const char *what, uint64_t limit);

/* Counts one costly step against LIMIT_KEY_OPERATIONS. False once the verification has failed. */
bool verification_spend(struct verification *verification);

/* x509_parse and crypto_verify, within the limits. */
const struct x509 *verification_certificate(struct verification *verification,
                                            struct bytes encoded);
bool verification_check(struct verification *verification, const struct x509 *certificate,
                        enum key_algorithm algorithm, enum hash hash, const struct digest *digest,
                        struct bytes signature);

/* Of the errors of parallel tasks, the one with the lowest index: the same whatever the timing. */
struct first_error {
    pthread_mutex_t lock;
    size_t index;
    struct error error; /* ERROR_NONE if there was none */
};

struct first_error *first_error_new(struct arena *arena);
void first_error_offer(struct first_error *first, size_t index, const struct error *error);

#endif
