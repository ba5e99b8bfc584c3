/* The checksums are put right first, or no mutation would get past them. */
#include <zlib.h>

#include "formats/image/gpt.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/block_images.h"

enum {
    HEADER = 512,
    HEADER_SIZE = 92,
    HEADER_CHECKSUM = HEADER + 16,
    ENTRIES_CHECKSUM = HEADER + 88,
    ENTRIES = 1024,
    ENTRIES_SIZE = 128 * 128,
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    uint8_t *disk = arena_copy(arena, data, size);

    if (size >= ENTRIES + ENTRIES_SIZE) {
        fuzz_put_u32(disk + ENTRIES_CHECKSUM, crc32_z(0, disk + ENTRIES, ENTRIES_SIZE));
        fuzz_put_u32(disk + HEADER_CHECKSUM, 0);
        fuzz_put_u32(disk + HEADER_CHECKSUM, crc32_z(0, disk + HEADER, HEADER_SIZE));
    }
    block_image_fuzz(disk, size, gpt_open);
    arena_free(arena);
    return 0;
}
