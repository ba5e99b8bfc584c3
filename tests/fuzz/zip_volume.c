#include "formats/image/zip_volume.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/block_images.h"

static struct volume *open_zip(struct source *source, struct arena *arena, struct error *error)
{
    return zip_volume_open(source, NULL, arena, error);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return block_image_fuzz(data, size, open_zip);
}
