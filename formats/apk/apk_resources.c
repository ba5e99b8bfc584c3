#include "formats/apk/apk_resources.h"

#include "formats/apk/overlay_map.h"
#include "formats/apk/resource_lookup.h"
#include "formats/base/limits.h"
#include "formats/base/page_buffer.h"

/* A table up to this size is read in one go, which is quicker than many small reads. */
#define SMALL_TABLE_SIZE (128 * KIB)

/* Returns false. An error from a lower layer names its place already. */
static bool name_table(struct error *error)
{
    if (error->kind != ERROR_IO)
        error_wrap(error, TABLE_ENTRY);
    return false;
}

static struct source *open_table_entry(const struct zip *zip, const struct zip_entry *entry,
                                       struct arena *arena, struct error *error)
{
    struct bytes bytes;

    if (zip_is_stored(zip, entry) && entry->size > SMALL_TABLE_SIZE) {
        struct source *stored = zip_window(zip, entry, arena, error);

        return stored ? page_buffer_open(stored, arena) : NULL;
    }
    if (!zip_load(zip, entry, LIMIT_INFLATED_TABLE, arena, &bytes, error))
        return NULL;
    return source_from_memory(arena, bytes, TABLE_ENTRY);
}

bool apk_resources_open(const struct zip *zip, struct arena *arena, struct resource_table **table,
                        struct error *error)
{
    const struct zip_entry *entry = zip_find(zip, TABLE_ENTRY);

    *table = NULL;
    if (!entry)
        return true;

    struct source *source = open_table_entry(zip, entry, arena, error);

    if (!source)
        return false;
    *table = resource_table_open(source, arena, error);
    return *table || name_table(error);
}

static bool fail_too_many(struct error *error)
{
    return FAIL(error, ERROR_LIMIT, "manifests need more of it than the limit of %d entries",
                LIMIT_APK_RESOURCES);
}

static bool keep_resource(const struct resource *resource, struct arena *arena, struct apk *apk,
                          struct error *error)
{
    if (apk->resources.count == LIMIT_APK_RESOURCES)
        return fail_too_many(error);
    LIST_PUSH(arena, &apk->resources, *resource);
    return true;
}

static bool add_resource(struct resource_table *table, uint32_t id, struct arena *arena,
                         struct apk *apk, struct error *error)
{
    struct resource resource;

    if (apk_resource(apk, id))
        return true;
    if (!resource_lookup(table, id, arena, &resource, error))
        return false;
    return !resource.id || keep_resource(&resource, arena, apk, error);
}

/* What an item of an overlay's map stands for: an entry of the overlay, or else its own value. */
static bool look_up_item(struct resource_table *table, const struct value *item,
                         struct arena *arena, struct resource *resource, struct error *error)
{
    *resource = (struct resource){0};
    if (!item)
        return true;

    struct value value = resource_normalize(table, *item);

    if (value.type == VALUE_REFERENCE && resource_id_package(value.data) != FRAMEWORK_PACKAGE_ID)
        return resource_lookup(table, value.data, arena, resource, error);
    value.string = value.string ? arena_string(arena, value.string) : NULL;
    for (size_t i = 0; i < API_COUNT; i++)
        resource->by_api[i] = (struct resource_choice){.found = true, .value = value};
    return true;
}

/* Adds what an overlay with a map puts in place of its target's entry `name`. */
static bool add_mapped(struct resource_table *table, const struct map *items, const char *name,
                       struct arena *arena, struct apk *apk, struct error *error)
{
    const struct value *item = map_get(items, name);
    struct resource mapped;
    struct resource namesake = {0};
    uint32_t id = 0;

    if (!resource_find_name(table, name, &id, error) ||
        (id && !resource_lookup(table, id, arena, &namesake, error)) ||
        !look_up_item(table, item, arena, &mapped, error))
        return false;
    if (!item && !id)
        return true;
    mapped.id = 0;
    mapped.name = arena_string(arena, name);
    for (int api = API_FIRST; api < API_READS_OVERLAY_MAP; api++)
        mapped.by_api[api_index(api)] = namesake.by_api[api_index(api)];
    return keep_resource(&mapped, arena, apk, error);
}

static bool add_named(struct resource_table *table, const char *name, struct arena *arena,
                      struct apk *apk, struct error *error)
{
    uint32_t id = 0;

    return resource_find_name(table, name, &id, error) &&
           (!id || add_resource(table, id, arena, apk, error));
}

/* The list grows while it is walked, until it holds all that its entries from `first` on reach. */
static bool follow_references(struct resource_table *table, size_t first, struct arena *arena,
                              struct apk *apk, struct error *error)
{
    for (size_t i = first; i < apk->resources.count; i++) {
        uint32_t previous = 0;

        for (size_t api = 0; api < API_COUNT; api++) {
            const struct resource_choice choice = apk->resources.items[i].by_api[api];

            for (size_t n = 0; n < resource_value_count(&choice); n++) {
                const struct value value = resource_value_at(&choice, n);

                if (value.type != VALUE_REFERENCE || value.data == previous)
                    continue;
                previous = value.data;
                if (!add_resource(table, value.data, arena, apk, error))
                    return false;
            }
        }
    }
    return true;
}

/* `items` is the map of an overlay that has one, or NULL. */
static bool add_requested(struct resource_table *table, const struct resource_request *request,
                          const struct map *items, struct arena *arena, struct apk *apk,
                          struct error *error)
{
    const size_t first = apk->resources.count;
    bool ok = true;

    for (size_t i = 0; ok && i < request->ids.count; i++)
        ok = add_resource(table, request->ids.items[i], arena, apk, error);
    for (size_t i = 0; ok && i < request->names.count; i++)
        ok = items ? add_mapped(table, items, request->names.items[i], arena, apk, error)
                   : add_named(table, request->names.items[i], arena, apk, error);
    if (!ok || !follow_references(table, first, arena, apk, error))
        return name_table(error);
    /* The entries of such an overlay replace nothing by their own names. */
    for (size_t i = first; items && i < apk->resources.count; i++)
        if (apk->resources.items[i].id)
            apk->resources.items[i].name = NULL;
    return true;
}

bool apk_resources_needed_by(const struct attribute *attribute)
{
    return value_is_reference(attribute->value) && attribute->value.data != 0 && !attribute->lost &&
           manifest_attribute_is_resolved(attribute->id);
}

static bool needs_own_table(const struct decoded_manifest *manifest)
{
    const bool is_framework = text_equal(
        element_named_text(manifest->root, NAMESPACE_NONE, "package"), FRAMEWORK_PACKAGE);

    for (size_t i = 0; i < manifest->attribute_count; i++) {
        const struct attribute *attribute = &manifest->attributes[i];

        if (apk_resources_needed_by(attribute) &&
            (is_framework || resource_id_package(attribute->value.data) != FRAMEWORK_PACKAGE_ID))
            return true;
    }
    return false;
}

bool apk_resources_of_manifest(const struct zip *zip, const struct decoded_manifest *manifest,
                               struct arena *arena, struct apk *apk, struct error *error)
{
    struct arena *scratch = arena_new();
    struct resource_table *table = NULL;
    struct resource_request request = {0};
    bool ok = !needs_own_table(manifest) || apk_resources_open(zip, scratch, &table, error);

    for (size_t i = 0; ok && i < manifest->attribute_count; i++) {
        struct attribute *attribute = &manifest->attributes[i];

        attribute->value = resource_normalize(table, attribute->value);
        if (apk_resources_needed_by(attribute))
            LIST_PUSH(scratch, &request.ids, attribute->value.data);
    }
    if (ok && request.ids.count > LIMIT_MANIFEST_REFERENCES)
        ok = FAIL(error, ERROR_LIMIT, "its manifest passes the limit of %d references",
                  LIMIT_MANIFEST_REFERENCES);
    ok = ok && (!table || add_requested(table, &request, NULL, arena, apk, error));
    arena_free(scratch);
    return ok;
}

bool apk_resources_add(const struct zip *zip, const struct resource_request *request,
                       struct arena *arena, struct apk *apk, struct error *error)
{
    if (request->ids.count > LIMIT_APK_RESOURCES)
        return fail_too_many(error) || name_table(error);

    struct arena *scratch = arena_new();
    struct resource_table *table = NULL;
    struct overlay_map map;
    const bool ok = overlay_map_read(zip, apk, scratch, &map, error) &&
                    apk_resources_open(zip, scratch, &table, error) &&
                    (!table || add_requested(table, request, map.items, arena, apk, error));

    arena_free(scratch);
    return ok;
}
