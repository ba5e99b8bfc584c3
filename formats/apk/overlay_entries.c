#include "formats/apk/overlay_entries.h"

#include <inttypes.h>

#include "formats/apk/apk_resources.h"
#include "formats/apk/overlay_map.h"
#include "formats/apk/overlayable.h"
#include "formats/apk/resource_lookup.h"
#include "formats/base/limits.h"

/* An open table. `scratch` holds it, and `arena` takes the facts. */
struct entry_reader {
    struct resource_table *table; /* NULL if the APK has none */
    struct arena *scratch;
    struct arena *arena;
};

/* References are followed as far as they stay in the table. */
static bool find_number_fit(const struct entry_reader *reader, const char *name, struct value value,
                            enum number_fit *fit, struct error *error)
{
    *fit = NUMBER_NOT_KNOWN;
    if (!text_starts_with(name, "integer/") && !text_starts_with(name, "bool/"))
        return true;
    for (int hops = 0; value_is_reference(value); hops++) {
        struct resource resource;

        if (hops == MOST_REFERENCE_HOPS || !reader->table)
            return true;
        if (!resource_lookup(reader->table, value.data, reader->scratch, &resource, error))
            return false;
        if (!resource.by_api[api_index(API_LAST)].found)
            return true;
        value = resource.by_api[api_index(API_LAST)].value;
    }
    *fit = value_is_integer(value) ? NUMBER_FITS : NUMBER_DOES_NOT_FIT;
    return true;
}

static struct value reference_to(uint32_t id)
{
    return (struct value){.type = VALUE_REFERENCE, .data = id};
}

static bool add_offer(const struct entry_reader *reader, const char *name, struct value value,
                      offered_entry_list *list, struct error *error)
{
    struct offered_entry entry = {.name = arena_string(reader->arena, name)};

    if (arena_size(reader->arena) > LIMIT_OVERLAY_NAMES)
        return FAIL(error, ERROR_LIMIT,
                    "the names of its resources pass the limit of %" PRIu64 " MiB",
                    LIMIT_OVERLAY_NAMES / MIB);
    if (!find_number_fit(reader, name, value, &entry.fit, error))
        return false;
    LIST_PUSH(reader->arena, list, entry);
    return true;
}

static bool offer_type(const struct entry_reader *reader, const struct table_type *type,
                       offered_entry_list *list, struct error *error)
{
    for (uint32_t index = 0; type && type->variants.count && index < type->count; index++) {
        const uint32_t id = resource_id(type->package->id, type->id, (uint16_t)index);
        const char *name = NULL;

        if (!resource_name_at(reader->table, type, (uint16_t)index, &name, error) ||
            (name && !add_offer(reader, name, reference_to(id), list, error)))
            return false;
    }
    return true;
}

static bool read_offers(const struct entry_reader *reader, const struct overlay_map *map,
                        struct overlay_entries *entries, struct error *error)
{
    const struct resource_table *table = reader->table;

    entries->has_map = map->items != NULL;
    entries->map_problem = map->problem ? arena_string(reader->arena, map->problem) : NULL;
    for (size_t i = 0; i < map->names.count; i++) {
        const struct value *value = map_get(map->items, map->names.items[i]);

        if (!add_offer(reader, map->names.items[i], resource_normalize(table, *value),
                       &entries->by_map, error))
            return false;
    }
    /* idmap2 looks only at the first package of a table. */
    for (size_t id = 0; table && table->packages.count && id < TYPE_ID_COUNT; id++)
        if (!offer_type(reader, table->packages.items[0]->types[id], &entries->by_name, error))
            return false;
    return true;
}

bool overlay_entries_read(const struct zip *zip, struct arena *arena, struct apk *apk,
                          struct error *error)
{
    struct entry_reader reader = {.scratch = arena_new(), .arena = arena};
    struct overlay_entries *entries = ARENA_NEW(arena, struct overlay_entries);
    struct overlay_map map;
    const bool ok = overlay_map_read(zip, apk, reader.scratch, &map, error) &&
                    apk_resources_open(zip, reader.scratch, &reader.table, error) &&
                    read_offers(&reader, &map, entries, error);

    if (ok)
        apk->overlay_entries = entries;
    arena_free(reader.scratch);
    return ok;
}

static bool read_targets(const struct entry_reader *reader, const string_list *names,
                         struct target_entries *entries, struct error *error)
{
    struct overlayables overlayables;

    if (!overlayables_read(reader->table, reader->arena, &overlayables, error))
        return false;
    entries->defines_overlayable = overlayables.defined;
    for (size_t i = 0; i < names->count; i++) {
        struct target_entry entry = {0};
        uint32_t id = 0;

        if (!resource_find_name(reader->table, names->items[i], &id, error) ||
            (id && !find_number_fit(reader, names->items[i], reference_to(id), &entry.fit, error)))
            return false;
        entry.overlayable = overlayables_find(&overlayables, id);
        if (id)
            map_put(entries->by_name, names->items[i],
                    arena_copy(reader->arena, &entry, sizeof entry));
    }
    return true;
}

bool target_entries_read(const struct zip *zip, const string_list *names, struct arena *arena,
                         struct apk *apk, struct error *error)
{
    struct entry_reader reader = {.scratch = arena_new(), .arena = arena};
    struct target_entries *entries = ARENA_NEW(arena, struct target_entries);

    entries->by_name = map_new(arena);

    const bool ok = apk_resources_open(zip, reader.scratch, &reader.table, error) &&
                    (!reader.table || read_targets(&reader, names, entries, error));

    if (ok)
        apk->target_entries = entries;
    arena_free(reader.scratch);
    return ok;
}
