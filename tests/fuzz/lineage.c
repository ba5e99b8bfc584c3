/* A proof of rotation, which a changed APK cannot reach because it lies within signed data. */
#include "formats/apk/lineage.h"

#include <stdlib.h>

#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    /* The attribute's id: a whole APK serves as a seed, and the proof is what follows. */
    static const uint8_t id[] = {0x8c, 0x6f, 0xa0, 0x3b};
    const uint8_t *attribute = size > sizeof id ? memmem(data, size, id, sizeof id) : NULL;
    const size_t start = attribute ? (size_t)(attribute - data) + sizeof id : 0;
    struct cursor proof = cursor_over(data, size);
    struct arena *arena = arena_new();
    struct verification verification = {.arena = arena, .scratch = arena};
    const struct x509 signer = {0};
    certificate_list lineage = {0};

    if (!hash_prepare(&verification.error))
        abort();
    lineage_verify(&verification, *cursor_seek(&proof, start), &signer, &lineage);
    if (lineage.count > 0)
        abort();
    arena_free(arena);
    return 0;
}
