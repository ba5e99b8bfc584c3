#include "formats/config/rawprogram.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    raw_program_list programs = {0};
    struct error error;

    rawprogram_parse((struct bytes){data, size}, arena, &programs, &error);
    arena_free(arena);
    return 0;
}
