/* Both forms of the manifest. Whatever name comes out is used as a directory's. */
#include <stdlib.h>
#include <string.h>

#include "formats/rom/apex_manifest.h"
#include "tests/fuzz/fuzz.h"

static void parse(struct bytes content, bool is_json)
{
    struct arena *arena = arena_new();
    struct apex_manifest manifest;
    struct error error;

    if (apex_manifest_parse(content, is_json, arena, &manifest, &error) &&
        (!*manifest.name || strchr(manifest.name, '/') || strcmp(manifest.name, "..") == 0))
        abort();
    arena_free(arena);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    parse((struct bytes){data, size}, false);
    parse((struct bytes){data, size}, true);
    return 0;
}
