/*
 * A patch has three compressed streams. Each step of the control stream adds so many bytes of the
 * diff stream to old bytes, copies so many of the extra stream, and moves within the old file.
 */
#include "formats/image/patch/bsdiff.h"

#include "formats/base/decompress.h"
#include "formats/base/limits.h"

#define SIGN_BIT (UINT64_C(1) << 63)

enum {
    MAGIC_SIZE = 8,
    BSDF2_BZIP2 = 1,
    BSDF2_BROTLI = 2,
    STEP_SIZE = 24,
};

enum part {
    PART_CONTROL,
    PART_DIFF,
    PART_EXTRA,
    PART_COUNT,
};

struct patcher {
    struct bytes old;
    int64_t old_position; /* may lie outside the old file */
    struct decoder *parts[PART_COUNT];
};

static bool fail_malformed(struct error *error)
{
    return FAIL(error, ERROR_MALFORMED, "the bsdiff patch is malformed");
}

/* Sign and magnitude, not two's complement. */
static int64_t take_number(struct cursor *cursor)
{
    const uint64_t stored = cursor_u64(cursor);
    const int64_t magnitude = (int64_t)(stored & ~SIGN_BIT);

    return stored & SIGN_BIT ? -magnitude : magnitude;
}

static bool read_codecs(struct bytes magic, enum codec codecs[PART_COUNT])
{
    const bool is_original = bytes_start_with(magic, "BSDIFF40");

    if (!is_original && !bytes_start_with(magic, "BSDF2"))
        return false;
    for (enum part part = 0; part < PART_COUNT; part++) {
        const uint8_t kind = is_original ? BSDF2_BZIP2 : magic.data[MAGIC_SIZE - PART_COUNT + part];

        if (kind != BSDF2_BZIP2 && kind != BSDF2_BROTLI)
            return false;
        codecs[part] = kind == BSDF2_BZIP2 ? CODEC_BZIP2 : CODEC_BROTLI;
    }
    return true;
}

/* A negative length, taken as unsigned, is too long for any patch or output. */
static bool open_patch(struct patcher *patcher, struct bytes patch, uint64_t *output_size,
                       struct arena *arena)
{
    struct cursor cursor = cursor_of(patch);
    const struct cursor magic = cursor_slice(&cursor, MAGIC_SIZE);
    uint64_t sizes[PART_COUNT];
    enum codec codecs[PART_COUNT];

    sizes[PART_CONTROL] = (uint64_t)take_number(&cursor);
    sizes[PART_DIFF] = (uint64_t)take_number(&cursor);
    *output_size = (uint64_t)take_number(&cursor);
    if (!read_codecs(cursor_rest(&magic), codecs))
        return false;
    for (enum part part = 0; part < PART_COUNT; part++) {
        const struct cursor packed =
            cursor_slice(&cursor, part == PART_EXTRA ? cursor_left(&cursor) : sizes[part]);

        patcher->parts[part] = decoder_new(codecs[part], cursor_rest(&packed), arena);
    }
    return !cursor.failed;
}

/* An old byte outside the file counts as 0. */
static bool add_old_bytes(struct patcher *patcher, uint8_t *output, int64_t length)
{
    const int64_t start = patcher->old_position;

    if (__builtin_add_overflow(start, length, &patcher->old_position))
        return false;

    const int64_t old_size = (int64_t)patcher->old.size;
    const int64_t end = patcher->old_position < old_size ? patcher->old_position : old_size;

    for (int64_t i = start > 0 ? start : 0; i < end; i++)
        output[i - start] = (uint8_t)(output[i - start] + patcher->old.data[i]);
    return true;
}

static bool take_step(struct patcher *patcher, uint8_t *output, size_t room, size_t *produced,
                      struct error *error)
{
    uint8_t step[STEP_SIZE];
    struct cursor cursor = cursor_over(step, sizeof step);

    if (!decoder_read(patcher->parts[PART_CONTROL], step, sizeof step, error))
        return false;

    const int64_t added = take_number(&cursor);
    const int64_t copied = take_number(&cursor);
    const int64_t move = take_number(&cursor);

    if (!range_fits((uint64_t)added, (uint64_t)copied, room))
        return fail_malformed(error);
    *produced = (size_t)(added + copied);
    if (!decoder_read(patcher->parts[PART_DIFF], output, (size_t)added, error) ||
        !decoder_read(patcher->parts[PART_EXTRA], output + added, (size_t)copied, error))
        return false;
    return (add_old_bytes(patcher, output, added) &&
            !__builtin_add_overflow(patcher->old_position, move, &patcher->old_position)) ||
           fail_malformed(error);
}

static bool take_steps(struct patcher *patcher, uint8_t *output, size_t size, struct error *error)
{
    size_t idle_steps = 0;

    for (size_t done = 0, produced = 0; done < size; done += produced) {
        if (!take_step(patcher, output + done, size - done, &produced, error))
            return false;
        if (produced == 0 && ++idle_steps > LIMIT_PATCH_IDLE_STEPS)
            return FAIL(error, ERROR_LIMIT,
                        "the bsdiff patch is over the limit of %d steps that write nothing",
                        LIMIT_PATCH_IDLE_STEPS);
    }
    return true;
}

bool bsdiff_apply(struct bytes old, struct bytes patch, uint8_t *output, size_t capacity,
                  size_t *size, struct error *error)
{
    struct arena *scratch = arena_new();
    struct patcher patcher = {.old = old};
    uint64_t output_size = 0;
    const bool applied =
        open_patch(&patcher, patch, &output_size, scratch) && output_size <= capacity
            ? take_steps(&patcher, output, (size_t)output_size, error)
            : fail_malformed(error);

    arena_free(scratch);
    *size = applied ? (size_t)output_size : 0;
    return applied;
}
