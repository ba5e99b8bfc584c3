#include "tests/fuzz/fuzz.h"

#include "formats/config/parcel_pool.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();

    parcel_pool_names((struct bytes){data, size}, arena);
    arena_free(arena);
    return 0;
}
