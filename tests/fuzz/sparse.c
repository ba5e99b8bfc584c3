#include "formats/image/sparse.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/block_images.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    struct source *input = source_from_memory(arena, (struct bytes){data, size}, "input");
    struct source *const pieces[] = {input, input};
    struct error error;

    for (size_t count = 1; count <= COUNT_OF(pieces); count++)
        block_image_drain_source(sparse_open_pieces(pieces, count, "input", arena, &error));
    arena_free(arena);
    return 0;
}
