/* A payload over a base build. Every old image is the same: 64 KiB in which byte i is i % 251. */
#include "formats/image/payload.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/block_images.h"

enum {
    OLD_SIZE = 64 * 1024,
    PERIOD = 251,
};

static bool open_old_image(void *arena, const char *partition, struct source **image,
                           struct error *error)
{
    static uint8_t content[OLD_SIZE];

    (void)error;
    for (size_t i = 0; i < OLD_SIZE && content[OLD_SIZE - 1] == 0; i++)
        content[i] = (uint8_t)(i % PERIOD);
    *image = source_from_memory(arena, (struct bytes){content, OLD_SIZE}, partition);
    return true;
}

static struct volume *open_over_base(struct source *source, struct arena *arena,
                                     struct error *error)
{
    static const char *kept = "vendor";
    const struct payload_base base = {open_old_image, arena, {&kept, 1, 0}};
    struct volume *volume = payload_open(source, arena, error);

    return volume && payload_set_base(volume, &base, error) ? volume : NULL;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return block_image_fuzz(data, size, open_over_base);
}
