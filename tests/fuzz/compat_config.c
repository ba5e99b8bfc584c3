#include "tests/fuzz/fuzz.h"

#include <stdlib.h>

#include "formats/config/compat_config.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    compat_change_list changes = {0};
    struct error error;

    if (!compat_config_parse((struct bytes){data, size}, arena, &changes, &error) && changes.count)
        abort();
    arena_free(arena);
    return 0;
}
