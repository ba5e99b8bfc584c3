#include "tests/fuzz/fuzz.h"

#include "formats/code/elf.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    struct elf_library library;
    struct error error;

    elf_read_library(source_from_memory(arena, (struct bytes){data, size}, "input"), arena,
                     &library, &error);
    arena_free(arena);
    return 0;
}
