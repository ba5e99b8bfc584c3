#include "tests/fuzz/fuzz.h"

#include "formats/config/seapp_contexts.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    seapp_entry_list entries;
    struct error error;

    seapp_contexts_parse((struct bytes){data, size}, arena, &entries, &error);
    arena_free(arena);
    return 0;
}
