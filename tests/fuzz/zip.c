/* A zip file, read both as an APK and as an archive. */
#include "formats/image/zip.h"

#include <stdlib.h>

#include "formats/base/limits.h"
#include "tests/fuzz/fuzz.h"

static bool spend(void *context, const uint8_t *data, size_t size, struct error *error)
{
    uint64_t *budget = context;

    (void)data;
    *budget -= min_u64(*budget, size);
    return *budget > 0 || FAIL(error, ERROR_LIMIT, "enough");
}

static void read_all(struct bytes input, enum zip_kind kind)
{
    struct arena *arena = arena_new();
    struct error error;
    const struct zip *zip = zip_open(source_from_memory(arena, input, "zip"), kind, arena, &error);
    uint64_t budget = 4 * MIB;

    for (size_t i = 0; zip && i < zip->count && budget > 0; i++) {
        const struct zip_entry *entry = &zip->entries[i];
        const uint64_t before = budget;
        const bool streamed = zip_stream(zip, entry, spend, &budget, &error);
        struct bytes bytes;

        if (!zip_find(zip, entry->name) || (streamed && before - budget != entry->size))
            abort();
        if (entry->size < budget && zip_load(zip, entry, budget, arena, &bytes, &error) != streamed)
            abort();
        budget -= min_u64(budget, entry->size);
        zip_window(zip, entry, arena, &error);
    }
    arena_free(arena);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    read_all((struct bytes){data, size}, ZIP_APK);
    read_all((struct bytes){data, size}, ZIP_ARCHIVE);
    return 0;
}
