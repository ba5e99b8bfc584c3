/* The hashes of the first slot are put right first, or no mutation would get past them. */
#include <openssl/sha.h>
#include <string.h>

#include "formats/image/super.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/block_images.h"

enum {
    HEADER = 12288,
    HEADER_SIZE = 128,
    HEADER_HASH = HEADER + 12,
    TABLES_SIZE = HEADER + 44,
    TABLES_HASH = HEADER + 48,
    TABLES = HEADER + HEADER_SIZE,
};

static struct volume *open_first_slot(struct source *source, struct arena *arena,
                                      struct error *error)
{
    return super_open(source, NULL, arena, error);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    uint8_t *image = arena_copy(arena, data, size);
    struct cursor cursor = cursor_over(data, size);
    const uint32_t tables_size = cursor_u32(cursor_seek(&cursor, TABLES_SIZE));

    if (range_fits(TABLES, tables_size, size)) {
        SHA256(image + TABLES, tables_size, image + TABLES_HASH);
        memset(image + HEADER_HASH, 0, SHA256_DIGEST_LENGTH);
        SHA256(image + HEADER, HEADER_SIZE, image + HEADER_HASH);
    }
    block_image_fuzz(image, size, open_first_slot);
    arena_free(arena);
    return 0;
}
