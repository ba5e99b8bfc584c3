/* The schema of the header is puffin's puffin.proto. */
#include "formats/image/patch/puffdiff.h"

#include <inttypes.h>
#include <limits.h>

#include "formats/base/limits.h"
#include "formats/base/protobuf.h"
#include "formats/image/patch/bsdiff.h"

#define PUFFDIFF_MAGIC UINT32_C(0x50554631) /* "PUF1" */

enum field_number {
    HEADER_OLD = 2,
    HEADER_NEW = 3,
    HEADER_INNER_TYPE = 4,
    FILE_DEFLATE_EXTENT = 1,
    FILE_PUFFED_EXTENT = 2,
    FILE_PUFFED_SIZE = 3,
    EXTENT_OFFSET = 1,
    EXTENT_LENGTH = 2,
};

enum {
    INNER_BSDIFF = 0,
    /* A match of two bits is puffed to four bytes, and nothing grows more. */
    GREATEST_GROWTH = 16,
};

/* The old file or the new one. */
struct side {
    puff_extent_list extents;
    uint64_t puffed_size;
};

static bool fail_malformed(struct error *error)
{
    return FAIL(error, ERROR_MALFORMED, "the puffdiff patch is malformed");
}

/* Both kinds of extent count in bits. */
static bool read_extent(struct bytes message, uint64_t *start, uint64_t *end)
{
    uint64_t length = 0;

    return protobuf_number(message, EXTENT_OFFSET, start) &&
           protobuf_number(message, EXTENT_LENGTH, &length) && checked_add(*start, length, end);
}

static bool read_side(struct bytes header, enum field_number number, uint64_t file_size,
                      struct arena *arena, struct side *side, struct error *error)
{
    struct bytes message = {0};

    if (!protobuf_bytes(header, number, &message) ||
        !protobuf_number(message, FILE_PUFFED_SIZE, &side->puffed_size) ||
        side->puffed_size / GREATEST_GROWTH > file_size)
        return fail_malformed(error);
    if (side->puffed_size > LIMIT_PUFFED_FILE)
        return FAIL(error, ERROR_LIMIT, "a puffed file is over the limit of %" PRIu64 " bytes",
                    LIMIT_PUFFED_FILE);

    struct cursor deflates = cursor_of(message);
    struct cursor puffs = cursor_of(message);
    struct protobuf_field deflate;
    struct protobuf_field puff;

    while (protobuf_find(&deflates, FILE_DEFLATE_EXTENT, &deflate)) {
        struct puff_extent extent = {0};

        if (!protobuf_find(&puffs, FILE_PUFFED_EXTENT, &puff) ||
            !read_extent(deflate.bytes, &extent.first_bit, &extent.end_bit) ||
            !read_extent(puff.bytes, &extent.puffed_start, &extent.puffed_end))
            return fail_malformed(error);
        if (side->extents.count == LIMIT_RUNS)
            return FAIL(error, ERROR_LIMIT, "the puffdiff patch is over the limit of %d extents",
                        LIMIT_RUNS);
        extent.puffed_start /= CHAR_BIT;
        extent.puffed_end /= CHAR_BIT;
        LIST_PUSH(arena, &side->extents, extent);
    }
    return !protobuf_find(&puffs, FILE_PUFFED_EXTENT, &puff) || fail_malformed(error);
}

/* The puffed old file is released as soon as the puffed new one is there. */
static bool patch_puffed(struct bytes old, const struct side *old_side, struct bytes inner_patch,
                         uint8_t *patched, size_t patched_size, struct error *error)
{
    struct arena *scratch = arena_new();
    const size_t size = (size_t)old_side->puffed_size;
    uint8_t *puffed = arena_buffer(scratch, size, error);
    size_t produced = 0;
    const bool is_patched =
        puffed &&
        (puff_file(old, &old_side->extents, puffed, size) ||
         FAIL(error, ERROR_MALFORMED, "the puffdiff patch does not fit the old data")) &&
        bsdiff_apply((struct bytes){puffed, size}, inner_patch, patched, patched_size, &produced,
                     error) &&
        (produced == patched_size || fail_malformed(error));

    arena_free(scratch);
    return is_patched;
}

static bool split_patch(struct bytes patch, struct bytes *header, struct bytes *inner_patch,
                        struct error *error)
{
    struct cursor cursor = cursor_of(patch);
    uint64_t inner_type = INNER_BSDIFF;
    const uint64_t magic = cursor_big_endian(&cursor, sizeof(uint32_t));
    const struct cursor slice = cursor_slice(&cursor, cursor_big_endian(&cursor, sizeof(uint32_t)));

    *header = cursor_rest(&slice);
    *inner_patch = cursor_rest(&cursor);
    if (magic != PUFFDIFF_MAGIC || cursor.failed ||
        !protobuf_number(*header, HEADER_INNER_TYPE, &inner_type))
        return fail_malformed(error);
    return inner_type == INNER_BSDIFF ||
           FAIL(error, ERROR_UNSUPPORTED,
                "a PUFFDIFF patch with Zucchini inside, which romaudit does not apply");
}

bool puffdiff_apply(struct bytes old, struct bytes patch, uint8_t *output, size_t capacity,
                    size_t *size, struct error *error)
{
    struct arena *scratch = arena_new();
    struct bytes header;
    struct bytes inner_patch;
    struct side old_side = {0};
    struct side new_side = {0};
    const bool is_sound = split_patch(patch, &header, &inner_patch, error) &&
                          read_side(header, HEADER_OLD, old.size, scratch, &old_side, error) &&
                          read_side(header, HEADER_NEW, capacity, scratch, &new_side, error);
    const size_t puffed_size = (size_t)new_side.puffed_size;
    uint8_t *puffed = is_sound ? arena_buffer(scratch, puffed_size, error) : NULL;
    const bool applied = puffed &&
                         patch_puffed(old, &old_side, inner_patch, puffed, puffed_size, error) &&
                         (huff_file((struct bytes){puffed, puffed_size}, &new_side.extents, output,
                                    capacity, size) ||
                          fail_malformed(error));

    arena_free(scratch);
    return applied;
}
