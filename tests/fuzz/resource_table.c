/* resources.arsc: the first entries of each type, by id and then by name. */
#include "formats/apk/resource_lookup.h"
#include "tests/fuzz/fuzz.h"

enum {
    ENTRIES_PER_TYPE = 16,
};

static bool read_type(struct resource_table *table, const struct table_type *type,
                      struct arena *arena, struct error *error)
{
    for (uint32_t index = 0; index < ENTRIES_PER_TYPE; index++) {
        uint32_t id = resource_id(type->package->id, type->id, (uint16_t)index);
        struct resource resource;

        if (!resource_lookup(table, id, arena, &resource, error) ||
            (resource.name && !resource_find_name(table, resource.name, &id, error)))
            return false;
    }
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    struct error error = {0};
    struct source *source = source_from_memory(arena, (struct bytes){data, size}, "input");
    struct resource_table *table = resource_table_open(source, arena, &error);
    bool ok = table != NULL;

    for (size_t i = 0; ok && i < table->packages.count; i++) {
        for (size_t id = 0; ok && id < TYPE_ID_COUNT; id++) {
            const struct table_type *type = table->packages.items[i]->types[id];

            ok = !type || read_type(table, type, arena, &error);
        }
    }
    arena_free(arena);
    return 0;
}
