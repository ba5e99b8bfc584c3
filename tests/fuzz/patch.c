/*
 * bsdiff and puffdiff. The input is a u16 length, an old file of that length, and a patch. Since a
 * puffdiff patch reaches the Huffman coders only through bzip2, the old file is also given to them.
 */
#include <stdlib.h>

#include "formats/image/patch/bsdiff.h"
#include "formats/image/patch/puffdiff.h"
#include "tests/fuzz/fuzz.h"

enum {
    ROOM = 16 * 1024,
};

/* The first four bytes of the patch give the end of the only extent. */
static void try_coders(struct bytes old, struct cursor patch)
{
    static uint8_t first[ROOM];
    static uint8_t second[ROOM];
    struct puff_extent extent = {.end_bit = cursor_u16(&patch)};
    const puff_extent_list extents = {&extent, 1, 0};
    size_t size = 0;

    extent.puffed_end = cursor_u16(&patch) % ROOM;
    puff_file(old, &extents, first, (size_t)extent.puffed_end);
    if (!huff_file(old, &extents, first, sizeof first, &size))
        return;
    /* Literals may have been cut into other runs than puffin's; but what is puffed comes back. */
    if (old.size > ROOM || !puff_file((struct bytes){first, size}, &extents, second, old.size))
        return;

    static uint8_t again[ROOM];
    size_t size_again = 0;

    if (!huff_file((struct bytes){second, old.size}, &extents, again, ROOM, &size_again) ||
        !bytes_equal((struct bytes){first, size}, (struct bytes){again, size_again}))
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static uint8_t output[ROOM];
    struct cursor patch = cursor_over(data, size);
    const struct cursor old = cursor_slice(&patch, cursor_u16(&patch));
    size_t produced = 0;
    struct error error;

    bsdiff_apply(cursor_rest(&old), cursor_rest(&patch), output, ROOM, &produced, &error);
    puffdiff_apply(cursor_rest(&old), cursor_rest(&patch), output, ROOM, &produced, &error);
    try_coders(cursor_rest(&old), patch);
    return 0;
}
