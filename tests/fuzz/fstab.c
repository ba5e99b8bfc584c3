#include "tests/fuzz/fuzz.h"

#include "formats/config/fstab.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    const char *text = size ? arena_substring(arena, (const char *)data, size) : "";

    fstab_overlay_layers(text, arena);
    fstab_verified_partitions(text, arena);
    arena_free(arena);
    return 0;
}
