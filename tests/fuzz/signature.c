/* An APK: its signing block, signers and digests, and its v1 signature. */
#include "formats/apk/signature.h"

#include <openssl/evp.h>
#include <stdlib.h>

#include "formats/base/limits.h"
#include "formats/image/zip.h"
#include "tests/fuzz/fuzz.h"

/* Takes the place of OpenSSL's, so that mutated signed data is parsed as if its key had signed it.
 */
int EVP_PKEY_verify(EVP_PKEY_CTX *ctx, const unsigned char *sig, size_t siglen,
                    const unsigned char *tbs, size_t tbslen)
{
    (void)ctx;
    (void)tbs;
    (void)tbslen;
    return siglen > 0 && sig[0] != 0;
}

static bool is_small(const struct zip *zip)
{
    uint64_t total = 0;

    for (size_t i = 0; i < zip->count; i++)
        total += min_u64(zip->entries[i].size, GIB);
    return total < 16 * MIB;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    struct source *source = source_from_memory(arena, (struct bytes){data, size}, "apk");
    struct signature by_api[API_COUNT];
    struct error error;
    const struct zip *zip = zip_open(source, ZIP_APK, arena, &error);

    if (zip && is_small(zip) && signature_verify(zip, NULL, arena, by_api, &error)) {
        for (size_t i = 0; i < API_COUNT; i++) {
            const bool has_signers = by_api[i].signing.signers.count > 0;

            if (by_api[i].boot_error ? has_signers || !by_api[i].error : !has_signers)
                abort();
        }
    }
    arena_free(arena);
    return 0;
}
