/* A whole APK. It has either a manifest or a problem, never both. */
#include <stdlib.h>

#include "formats/apk/apk.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    struct apk apk = {0};

    apk_read(source_from_memory(arena, (struct bytes){data, size}, "input"), NULL, arena, &apk);
    if ((apk.state == APK_READ) != (apk.manifest != NULL) || !apk.manifest == !apk.problem)
        abort();
    arena_free(arena);
    return 0;
}
