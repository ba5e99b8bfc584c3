#include "formats/image/tar.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/block_images.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return block_image_fuzz(data, size, tar_open);
}
