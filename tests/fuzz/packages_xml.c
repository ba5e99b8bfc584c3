#include "tests/fuzz/fuzz.h"

#include "formats/config/packages_xml.h"

/* Covers both text and ABX, which the first bytes tell apart. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    struct packages_xml packages;
    struct error error;

    packages_xml_read(source_from_memory(arena, (struct bytes){data, size}, "input"), arena,
                      &packages, &error);
    arena_free(arena);
    return 0;
}
