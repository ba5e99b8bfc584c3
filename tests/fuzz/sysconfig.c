#include "tests/fuzz/fuzz.h"

#include <stdlib.h>

#include "formats/config/sysconfig.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    struct sysconfig config;
    struct error error;

    if (sysconfig_parse((struct bytes){data, size}, arena, &config, &error) &&
        ((config.loss && config.doubt) || (config.stops_boot && !config.loss)))
        abort();
    (void)sysconfig_parse_public_libraries((struct bytes){data, size}, arena, &config, &error);
    arena_free(arena);
    return 0;
}
