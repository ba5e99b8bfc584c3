#include "tests/fuzz/fuzz.h"

#include <stdlib.h>

#include "formats/code/vdex.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    struct source *source = source_from_memory(arena, (struct bytes){data, size}, "input");
    offset_list offsets = {0};
    struct error error;

    vdex_find_dex_files(source, arena, &offsets, &error);
    for (size_t i = 0; i < offsets.count; i++)
        if (offsets.items[i] >= size)
            abort();
    arena_free(arena);
    return 0;
}
