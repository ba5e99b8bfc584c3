/* The digests of a whole APK that v2 and later sign. */
#ifndef ROMAUDIT_APK_CONTENT_DIGEST_H
#define ROMAUDIT_APK_CONTENT_DIGEST_H

#include "formats/apk/verification.h"

/* In rising order of Android's preference. */
enum content_kind {
    CONTENT_SHA256,
    CONTENT_VERITY,
    CONTENT_SHA512,
    CONTENT_KIND_COUNT,
};

/* Whether a signed verity digest records this file's length, which can be told without hashing. */
bool content_verity_length_fits(const struct zip *zip, uint64_t block_offset, struct bytes digest);

/*
 * Computes the wanted digests from one read of the file, on all of the pool's threads. The others
 * have size 0, as has the verity digest of a file whose signing block is not aligned for it.
 */
void content_digest(struct verification *verification, uint64_t block_offset,
                    const bool wanted[CONTENT_KIND_COUNT],
                    struct digest digests[CONTENT_KIND_COUNT]);

#endif
