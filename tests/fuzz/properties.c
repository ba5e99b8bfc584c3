#include "tests/fuzz/fuzz.h"

#include "analyzers/android/cache.h"
#include "formats/base/api.h"
#include "formats/base/limits.h"
#include "tests/support/fake_properties.h"

/* The input stands in several places, so that it can import itself and meet the vendor's limits. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const paths[] = {"/system/build.prop", "/odm/build.prop", "/system/a"};
    struct arena *arena = arena_new();
    struct rom rom = {0};
    /* Too short for the limit on lines, which the helper does not expect to meet. */
    const struct bytes text = {data, (size_t)min_u64(size, LIMIT_PROPERTY_LINES)};

    for (size_t i = 0; i < COUNT_OF(paths); i++)
        fake_property_bytes(&rom, paths[i], text, arena);
    properties_own_release(&rom, NULL, arena);
    for (int api = API_FIRST; api <= API_LAST; api += 2)
        cache_evaluate(properties_load(&rom, api, NULL, arena), api, arena);
    arena_free(arena);
    return 0;
}
