#include "tests/fuzz/fuzz.h"

#include <stdlib.h>

#include "formats/config/default_grants.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    default_grant_list grants = {0};
    struct error error;

    (void)default_grants_parse((struct bytes){data, size}, "grants.xml", arena, &grants, &error);
    for (size_t i = 0; i < grants.count; i++)
        if (!grants.items[i].package || !grants.items[i].permission)
            abort();
    arena_free(arena);
    return 0;
}
