#include "tests/fuzz/fuzz.h"

#include "formats/config/fstab.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();

    fstab_overlay_layers(size ? arena_substring(arena, (const char *)data, size) : "", arena);
    arena_free(arena);
    return 0;
}
