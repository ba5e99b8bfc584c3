/* Checkpoint blocks get the right checksum as they are read, or no mutation would get past it. */
#include <zlib.h>

#include "formats/image/f2fs.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/block_images.h"

#define CHECKSUM_SEED UINT32_C(0xf2f52010)

enum {
    BLOCK_SIZE = 4096,
    FIRST_CHECKPOINT_BLOCK = 512,
    CHECKPOINT_BLOCKS = 1024,
    CHECKSUM_OFFSET_FIELD = 164,
    CHECKSUM_OFFSET = BLOCK_SIZE - sizeof(uint32_t),
};

struct repaired {
    struct source source;
    struct source *image;
};

static bool read_repaired(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                          struct error *error)
{
    struct cursor block = cursor_over(buffer, length);

    if (!source_read(((struct repaired *)source)->image, offset, buffer, length, error))
        return false;
    if (length == BLOCK_SIZE && offset / BLOCK_SIZE >= FIRST_CHECKPOINT_BLOCK &&
        offset / BLOCK_SIZE < FIRST_CHECKPOINT_BLOCK + CHECKPOINT_BLOCKS &&
        cursor_u32(cursor_seek(&block, CHECKSUM_OFFSET_FIELD)) == CHECKSUM_OFFSET)
        fuzz_put_u32(buffer + CHECKSUM_OFFSET, ~crc32_z(~CHECKSUM_SEED, buffer, CHECKSUM_OFFSET));
    return true;
}

static struct volume *open_repaired(struct source *image, struct arena *arena, struct error *error)
{
    struct repaired *repaired = ARENA_NEW(arena, struct repaired);

    *repaired = (struct repaired){{read_repaired, image->size, image->label}, image};
    return f2fs_open(&repaired->source, arena, error);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return block_image_fuzz(data, size, open_repaired);
}
