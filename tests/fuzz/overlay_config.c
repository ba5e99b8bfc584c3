#include "tests/fuzz/fuzz.h"

#include <stdlib.h>

#include "formats/config/overlay_config.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct bytes text = {data, size};
    struct arena *arena = arena_new();
    struct overlay_config config;
    struct partition_order order;
    struct error error;

    if (overlay_config_parse(text, arena, &config, &error) && config.stops_boot &&
        (!config.problem || config.problem_is_doubt))
        abort();
    partition_order_parse(text, arena, &order, &error);
    arena_free(arena);
    return 0;
}
