/* One file of a v1 signature, read as a manifest and as a PKCS#7 block. */
#include <stdlib.h>

#include "formats/apk/jar_manifest.h"
#include "formats/apk/pkcs7.h"
#include "tests/fuzz/fuzz.h"

static void read_manifest(struct bytes input)
{
    const struct digest actual = hash_bytes(HASH_SHA256, input);
    struct cursor text = cursor_of(input);
    struct jar_digest stated;
    struct bytes value;
    char name[32];

    for (struct bytes section; jar_next_section(&text, &section);) {
        if (jar_section_name(section, &value) || jar_attribute(section, "Created-By", &value))
            jar_value_text(value, name, sizeof name);
        /* No text can hold its own digest. */
        if (jar_find_digest(section, "-Digest", &stated) && jar_digest_equals(&stated, &actual))
            abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct bytes input = {data, size};
    struct arena *arena = arena_new();
    struct verification verification = {.arena = arena, .scratch = arena};
    const struct x509 *signer = NULL;

    if (!hash_prepare(&verification.error))
        abort();
    read_manifest(input);
    if (!pkcs7_verify(&verification, input, input, &signer) && !signer)
        abort();
    arena_free(arena);
    return 0;
}
