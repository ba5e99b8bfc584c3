/* An image's metadata, at its start and by its footer, and the image hashed as that describes. */
#include <stdlib.h>

#include "formats/avb/content.h"
#include "tests/fuzz/fuzz.h"

enum {
    MOST_HASHED = 1 << 20, /* a plain hash may go on over zeros that were cut */
};

static void read_at(struct source *image, enum vbmeta_place place, struct arena *arena)
{
    struct vbmeta vbmeta;
    struct error error;

    if (!vbmeta_read(image, place, arena, &vbmeta, &error) ||
        (vbmeta.status == VBMETA_OK) == (vbmeta.problem != NULL))
        abort();
    for (size_t i = 0; i < vbmeta.digests.count; i++) {
        enum avb_content content = AVB_CONTENT_NOT_HASHED;

        if (vbmeta.digests.items[i].data_size <= MOST_HASHED &&
            !avb_content_verify(image, &vbmeta.digests.items[i], NULL, NULL, &content, &error) &&
            error.kind != ERROR_UNSUPPORTED)
            abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    const struct bytes bytes = {data, size};
    struct source *image = source_from_memory(arena, bytes, "image");

    /* Without the padding that hides a read past the end. */
    vbmeta_parse(bytes, arena);
    avb_key_is_usable(bytes);
    read_at(image, VBMETA_AT_START, arena);
    read_at(image, VBMETA_BY_FOOTER, arena);
    arena_free(arena);
    return 0;
}
