#include "tests/fuzz/fuzz.h"

#include "formats/config/aconfig.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    feature_flag_list flags = {0};
    struct error error;

    aconfig_parse((struct bytes){data, size}, arena, &flags, &error);
    arena_free(arena);
    return 0;
}
