#include "formats/apk/signing_block.h"

#include <string.h>

#include "formats/base/allowance.h"
#include "formats/base/limits.h"

#define MAGIC "APK Sig Block 42"
#define ID_V2 UINT32_C(0x7109871a)
#define ID_V3 UINT32_C(0xf05368c0)
#define ID_V3_1 UINT32_C(0x1b93ad61)

enum {
    LENGTH_SIZE = 8,
    ID_SIZE = 4,
    MAGIC_SIZE = sizeof MAGIC - 1,
    FOOTER_SIZE = LENGTH_SIZE + MAGIC_SIZE,
};

/* A cursor that has failed if the bytes cannot be had. */
static struct cursor read_at(struct verification *verification, uint64_t offset, uint8_t *buffer,
                             size_t size)
{
    struct cursor cursor = cursor_over(buffer, size);
    struct error error;

    if (!source_read(verification->zip->source, offset, buffer, size, &error)) {
        verification_fail(verification, &error);
        cursor.failed = true;
    }
    return cursor;
}

static bool locate(struct verification *verification, uint64_t *offset)
{
    const struct zip *zip = verification->zip;
    const uint64_t end = zip->directory_offset;
    uint8_t buffer[FOOTER_SIZE];

    if (zip->has_zip64_locator || end + zip->directory_size != zip->end_offset ||
        end < LENGTH_SIZE + FOOTER_SIZE)
        return false;

    struct cursor footer = read_at(verification, end - FOOTER_SIZE, buffer, FOOTER_SIZE);
    const uint64_t size = cursor_u64(&footer);
    const uint8_t *magic = cursor_take(&footer, MAGIC_SIZE);

    if (!magic || memcmp(magic, MAGIC, MAGIC_SIZE) != 0 || size < FOOTER_SIZE ||
        size > min_u64(INT32_MAX, end) - LENGTH_SIZE)
        return false;
    *offset = end - size - LENGTH_SIZE;

    struct cursor header = read_at(verification, *offset, buffer, LENGTH_SIZE);

    return cursor_u64(&header) == size;
}

static struct bytes *value_for(struct signing_block *block, uint32_t id)
{
    switch (id) {
    case ID_V2:
        return &block->v2;
    case ID_V3:
        return &block->v3;
    case ID_V3_1:
        return &block->v3_1;
    default:
        return NULL;
    }
}

static void load_value(struct verification *verification, uint64_t offset, uint64_t size,
                       struct bytes *value)
{
    struct error error;

    allowance_take(size);
    if (size > LIMIT_SIGNATURE_SIZE)
        verification_exceed(verification, "bytes for one scheme", LIMIT_SIGNATURE_SIZE);
    else if (!source_load(verification->zip->source, offset, size, verification->scratch, value,
                          &error))
        verification_fail(verification, &error);
}

/* Other pairs may be of any size, so the block is walked where it lies. */
struct signing_block signing_block_read(struct verification *verification)
{
    struct signing_block block = {0};

    if (!locate(verification, &block.offset))
        return block;

    const uint64_t end = verification->zip->directory_offset - FOOTER_SIZE;
    uint64_t next = block.offset + LENGTH_SIZE;

    for (size_t count = 0; !verification->failed && range_fits(next, LENGTH_SIZE + ID_SIZE, end);
         count++) {
        uint8_t buffer[LENGTH_SIZE + ID_SIZE];
        struct cursor pair = read_at(verification, next, buffer, sizeof buffer);
        const uint64_t length = cursor_u64(&pair);
        struct bytes *value = value_for(&block, cursor_u32(&pair));

        if (length < ID_SIZE || !range_fits(next + LENGTH_SIZE, length, end))
            break;
        if (count == LIMIT_SIGNING_BLOCK_PAIRS)
            verification_exceed(verification, "pairs in its block", LIMIT_SIGNING_BLOCK_PAIRS);
        else if (value && !value->data)
            load_value(verification, next + sizeof buffer, length - ID_SIZE, value);
        next += LENGTH_SIZE + length;
    }
    return block;
}
