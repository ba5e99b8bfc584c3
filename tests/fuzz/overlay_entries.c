/* One APK as an overlay, with its resourcesMap, and as its own target, with its overlayables. */
#include <stdlib.h>

#include "formats/apk/apk_resources.h"
#include "formats/apk/overlay_entries.h"
#include "tests/fuzz/fuzz.h"

static void read_as_target(const struct zip *zip, struct apk *apk, struct arena *arena)
{
    const struct overlay_entries *entries = apk->overlay_entries;
    struct resource_request request = {0};
    struct error error;

    if (entries->map_problem && (!entries->has_map || entries->by_map.count))
        abort();
    for (size_t i = 0; i < entries->by_name.count; i++)
        LIST_PUSH(arena, &request.names, entries->by_name.items[i].name);
    if (target_entries_read(zip, &request.names, arena, apk, &error))
        apk_resources_add(zip, &request, arena, apk, &error);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    struct source *source = source_from_memory(arena, (struct bytes){data, size}, "input");
    struct apk apk = {0};
    struct error error;

    apk_read(source, NULL, arena, &apk);

    const struct zip *zip = apk.state == APK_READ ? zip_open(source, ZIP_APK, arena, &error) : NULL;

    if (zip && overlay_entries_read(zip, arena, &apk, &error))
        read_as_target(zip, &apk, arena);
    arena_free(arena);
    return 0;
}
