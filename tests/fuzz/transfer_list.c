#include <string.h>

#include "formats/image/transfer_list.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/block_images.h"

static bool read_ones(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                      struct error *error)
{
    (void)source;
    (void)offset;
    (void)error;
    memset(buffer, 1, length);
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct bytes text = {data, size};
    struct arena *arena = arena_new();
    struct error error;
    const struct transfer_list *list =
        transfer_list_read(source_from_memory(arena, text, "input"), arena, &error);

    transfer_list_probe(text);
    if (list) {
        struct source blocks = {read_ones, transfer_list_data_size(list), "new.dat"};

        block_image_drain_source(transfer_list_open(list, &blocks, "image", arena, &error));
    }
    arena_free(arena);
    return 0;
}
