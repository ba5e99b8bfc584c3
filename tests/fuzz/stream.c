/* The input in each compression, through a spool. */
#include "formats/base/limits.h"
#include "formats/image/spool.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/block_images.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    for (enum compression kind = COMPRESSION_GZIP; kind <= COMPRESSION_BROTLI; kind++) {
        struct arena *arena = arena_new();
        struct source *source = source_from_memory(arena, (struct bytes){data, size}, "stream");
        struct error error;

        block_image_drain_source(spool_decompressed(source, kind, MIB, NULL, arena, &error));
        arena_free(arena);
    }
    return 0;
}
