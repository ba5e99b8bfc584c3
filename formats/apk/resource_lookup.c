#include "formats/apk/resource_lookup.h"

#include <string.h>

#include "formats/apk/framework_config.h"
#include "formats/base/limits.h"
#include "formats/base/map.h"

enum {
    VARIANT_SPARSE = 0x01,
    VARIANT_OFFSET16 = 0x02,
    ENTRY_COMPLEX = 0x0001,
    ENTRY_COMPACT = 0x0008,
    ENTRY_HEADER_SIZE = 8,
    MAP_HEADER_SIZE = 16,
    MAP_COUNT_OFFSET = 12,
    MAP_ITEM_SIZE = 12, /* a key and a value */
    VALUE_SIZE = 8,
    VALUE_TYPE_OFFSET = 3,
    SHORT_OFFSET_UNIT = 4,
    /*
     * The bits above mark an entry public or staged. Java has no bit for the platform's version
     * (0x400) or a round screen (0x8000), so TypedArray does not see that an entry varies by them.
     */
    SPEC_CONFIGURATION_MASK = 0x1fff7bff,
};

#define NO_OFFSET UINT32_MAX

/* An entry in one configuration. */
struct table_entry {
    bool exists;
    bool is_map;
    uint32_t key;
    struct value value; /* without its string */
    uint64_t offset;    /* of a map */
    uint16_t header_size;
};

/* What the variants seen so far give on one release. */
struct selection {
    const struct table_variant *best;
    struct table_entry chosen;
    struct table_entry rival; /* the last from a variant that may or may not be preferred */
    bool rivals_differ;
};

struct value resource_normalize(const struct resource_table *table, struct value value)
{
    if (!value_is_reference(value))
        return value;

    const uint8_t package = resource_id_package(value.data);
    const uint8_t own = table && table->packages.count ? table->packages.items[0]->id : 0;

    /* DynamicRefTable::lookupResourceId: package 0 is the one that holds the reference. */
    if (package == 0 && value.data != 0)
        value.data |= resource_id(own, 0, 0);
    if (package == 0 || package == own || package == FRAMEWORK_PACKAGE_ID ||
        package == APP_PACKAGE_ID)
        value.type = VALUE_REFERENCE;
    return value;
}

/* An index item, or NO_OFFSET if it would lie among the entries. */
static bool read_item(struct resource_table *table, const struct table_variant *variant,
                      uint32_t index, size_t width, uint32_t *item, struct error *error)
{
    const uint64_t offset = variant->chunk.header_size + (uint64_t)index * width;

    *item = NO_OFFSET;
    if (++table->lookups > LIMIT_TABLE_LOOKUPS)
        return FAIL(error, ERROR_LIMIT, "it passes the limit of %d look-ups", LIMIT_TABLE_LOOKUPS);
    if (index >= variant->count || !range_fits(offset, width, variant->entries_start))
        return true;
    return chunk_read_integer(table->source, variant->chunk.offset + offset, width, item, error);
}

static bool find_sparse_offset(struct resource_table *table, const struct table_variant *variant,
                               uint16_t index, uint32_t *offset, struct error *error)
{
    uint32_t low = 0;
    uint32_t high = variant->count;

    *offset = NO_OFFSET;
    do {
        const uint32_t middle = low + (high - low) / 2;
        uint32_t item = 0;

        if (!read_item(table, variant, middle, sizeof item, &item, error))
            return false;
        if (item != NO_OFFSET && (uint16_t)item == index)
            *offset = (item >> 16) * SHORT_OFFSET_UNIT;
        if ((uint16_t)item < index)
            low = middle + 1;
        else
            high = middle;
    } while (low < high);
    return true;
}

static bool find_offset(struct resource_table *table, const struct table_variant *variant,
                        uint16_t index, uint32_t *offset, struct error *error)
{
    if (variant->flags & VARIANT_SPARSE)
        return find_sparse_offset(table, variant, index, offset, error);
    if (!(variant->flags & VARIANT_OFFSET16))
        return read_item(table, variant, index, sizeof(uint32_t), offset, error);
    if (!read_item(table, variant, index, sizeof(uint16_t), offset, error))
        return false;
    *offset = *offset >= UINT16_MAX ? NO_OFFSET : *offset * SHORT_OFFSET_UNIT;
    return true;
}

static bool read_value(struct source *source, uint64_t offset, uint64_t end,
                       struct table_entry *entry, struct error *error)
{
    uint8_t stored[VALUE_SIZE] = {0};
    struct cursor fields = cursor_over(stored, sizeof stored);

    if (!range_fits(offset, sizeof stored, end))
        return true;
    if (!source_read(source, offset, stored, sizeof stored, error))
        return false;

    const uint16_t size = cursor_u16(&fields);

    entry->exists = size >= VALUE_SIZE && range_fits(offset, size, end);
    entry->value.type = cursor_u8(cursor_seek(&fields, VALUE_TYPE_OFFSET));
    entry->value.data = cursor_u32(&fields);
    return true;
}

static bool read_entry(struct resource_table *table, const struct table_variant *variant,
                       uint16_t index, struct table_entry *entry, struct error *error)
{
    uint8_t header[ENTRY_HEADER_SIZE] = {0};
    struct cursor fields = cursor_over(header, sizeof header);
    uint32_t relative = 0;

    *entry = (struct table_entry){0};
    if (!find_offset(table, variant, index, &relative, error))
        return false;

    const uint64_t offset = variant->chunk.offset + variant->entries_start + relative;
    const uint64_t end = chunk_end(&variant->chunk);

    if (relative == NO_OFFSET || relative % CHUNK_ALIGNMENT != 0 ||
        !range_fits(offset, sizeof header, end))
        return true;
    if (!source_read(table->source, offset, header, sizeof header, error))
        return false;

    const uint16_t size_or_key = cursor_u16(&fields);
    const uint16_t flags = cursor_u16(&fields);
    const uint32_t key_or_data = cursor_u32(&fields);

    if (flags & ENTRY_COMPACT) {
        const struct value value = {(uint8_t)(flags >> 8), key_or_data, NULL};

        *entry = (struct table_entry){.exists = true, .key = size_or_key, .value = value};
        return true;
    }
    if (size_or_key < ENTRY_HEADER_SIZE || !range_fits(offset, size_or_key, end))
        return true;
    entry->key = key_or_data;
    entry->offset = offset;
    entry->header_size = size_or_key;
    entry->exists = entry->is_map = (flags & ENTRY_COMPLEX) != 0;
    return entry->is_map || read_value(table->source, offset + size_or_key, end, entry, error);
}

/* Reads variants until one has the entry. */
static bool read_any_entry(struct resource_table *table, const struct table_type *type,
                           uint16_t index, struct table_entry *entry, struct error *error)
{
    *entry = (struct table_entry){0};
    for (size_t i = 0; i < type->variants.count && !entry->exists; i++)
        if (!read_entry(table, &type->variants.items[i], index, entry, error))
            return false;
    return true;
}

static bool entries_equal(const struct table_entry *a, const struct table_entry *b)
{
    return a->is_map == b->is_map && a->value.type == b->value.type &&
           a->value.data == b->value.data;
}

static void consider(struct selection *selection, const struct table_variant *variant,
                     const struct table_entry *entry)
{
    const struct table_variant *best = selection->best;

    if (!best || variant->match < best->match ||
        (variant->match == best->match && variant->sdk_version > best->sdk_version)) {
        selection->best = variant;
        selection->chosen = *entry;
    }
    if (variant->match == MATCH_ALWAYS)
        return;
    if (selection->rival.exists && !entries_equal(&selection->rival, entry))
        selection->rivals_differ = true;
    selection->rival = *entry;
}

static struct resource_choice choice_of(const struct selection *selection)
{
    if (!selection->best)
        return (struct resource_choice){0};
    return (struct resource_choice){
        .found = !selection->chosen.is_map,
        .uncertain =
            selection->best->match == MATCH_PERHAPS || selection->rivals_differ ||
            (selection->rival.exists && !entries_equal(&selection->rival, &selection->chosen)),
        .lacks_default = selection->best->match == MATCH_PERHAPS,
        .value = selection->chosen.value,
    };
}

/* Leaves `*array` NULL if the entry is malformed. */
static bool read_array(struct resource_table *table, const struct selection *selection,
                       struct arena *arena, const value_list **array, struct error *error)
{
    const struct table_entry *map = &selection->chosen;
    const uint64_t end = chunk_end(&selection->best->chunk);
    uint64_t offset = map->offset + map->header_size;
    value_list items = {0};
    uint32_t count = 0;

    if (map->header_size < MAP_HEADER_SIZE)
        return true;
    if (!chunk_read_integer(table->source, map->offset + MAP_COUNT_OFFSET, sizeof count, &count,
                            error))
        return false;
    if (!range_fits(offset, (uint64_t)count * MAP_ITEM_SIZE, end))
        return true;
    if (count > LIMIT_ARRAY_ITEMS)
        return FAIL(error, ERROR_LIMIT, "an array passes the limit of %d items", LIMIT_ARRAY_ITEMS);
    for (; items.count < count; offset += MAP_ITEM_SIZE) {
        struct table_entry item = {0};

        if (!read_value(table->source, offset + MAP_ITEM_SIZE - VALUE_SIZE, end, &item, error) ||
            (item.value.type == VALUE_STRING &&
             !string_pool_get(&table->values, item.value.data, arena, &item.value.string, error)))
            return false;
        LIST_PUSH(arena, &items, resource_normalize(table, item.value));
    }
    *array = arena_copy(arena, &items, sizeof items);
    return true;
}

/* Releases that choose the same variant share its items. */
static bool read_arrays(struct resource_table *table, const struct selection *selections,
                        struct arena *arena, struct resource *resource, struct error *error)
{
    for (size_t i = 0; i < API_COUNT; i++) {
        const struct selection *selection = &selections[i];
        struct resource_choice *choice = &resource->by_api[i];

        if (!selection->best || !selection->chosen.is_map)
            continue;
        if (i > 0 && selection->best == selections[i - 1].best)
            choice->array = resource->by_api[i - 1].array;
        else if (!read_array(table, selection, arena, &choice->array, error))
            return false;
        choice->found = choice->array != NULL;
        choice->uncertain |=
            selection->rival.exists && selection->rival.offset != selection->chosen.offset;
    }
    return true;
}

/* The parser rejects some arrays for being empty. The items of the others are not needed. */
static bool mark_empty_arrays(struct resource_table *table, const struct selection *selections,
                              struct resource *resource, struct error *error)
{
    static const value_list no_items = {0};

    for (size_t i = 0; i < API_COUNT; i++) {
        const struct table_entry *map = &selections[i].chosen;
        uint32_t count = 0;

        if (!map->is_map || map->header_size < MAP_HEADER_SIZE)
            continue;
        if (!chunk_read_integer(table->source, map->offset + MAP_COUNT_OFFSET, sizeof count, &count,
                                error))
            return false;
        resource->by_api[i].array = count == 0 ? &no_items : NULL;
    }
    return true;
}

static bool choose_variants(struct resource_table *table, const struct table_type *type,
                            uint16_t index, struct arena *arena, struct resource *resource,
                            struct error *error)
{
    struct selection selections[API_COUNT] = {0};

    for (size_t i = 0; i < type->variants.count; i++) {
        const struct table_variant *variant = &type->variants.items[i];
        struct table_entry entry;

        if (!read_entry(table, variant, index, &entry, error))
            return false;
        for (int api = API_FIRST; api <= API_LAST; api++)
            if (entry.exists && variant->match != MATCH_NEVER && variant->sdk_version <= api)
                consider(&selections[api_index(api)], variant, &entry);
    }
    for (size_t i = 0; i < API_COUNT; i++)
        resource->by_api[i] = choice_of(&selections[i]);
    if (framework_config_is_array(resource->name))
        return read_arrays(table, selections, arena, resource, error);
    return !resource->name || !text_starts_with(resource->name, "array/") ||
           mark_empty_arrays(table, selections, resource, error);
}

static bool complete_values(struct resource_table *table, struct arena *arena,
                            struct resource *resource, struct error *error)
{
    const struct value *last_string = NULL;

    for (size_t i = 0; i < API_COUNT; i++) {
        struct value *value = &resource->by_api[i].value;

        *value = resource_normalize(table, *value);
        if (value->type != VALUE_STRING)
            continue;
        if (last_string && last_string->data == value->data)
            value->string = last_string->string;
        else if (!string_pool_get(&table->values, value->data, arena, &value->string, error))
            return false;
        last_string = value;
    }
    return true;
}

static bool read_name(struct resource_table *table, const struct table_type *type, uint32_t key,
                      struct arena *arena, const char **name, struct error *error)
{
    const char *type_name = NULL;
    const char *key_name = NULL;

    if (!string_pool_get(&type->package->type_names, type->name_index, table->arena, &type_name,
                         error) ||
        !string_pool_get(&type->package->keys, key, table->arena, &key_name, error))
        return false;
    *name = type_name && key_name ? arena_format(arena, "%s/%s", type_name, key_name) : NULL;
    return true;
}

bool resource_name_at(struct resource_table *table, const struct table_type *type, uint16_t index,
                      const char **name, struct error *error)
{
    struct table_entry entry;

    *name = NULL;
    return read_any_entry(table, type, index, &entry, error) &&
           (!entry.exists || read_name(table, type, entry.key, table->arena, name, error));
}

bool resource_lookup(struct resource_table *table, uint32_t id, struct arena *arena,
                     struct resource *resource, struct error *error)
{
    const uint16_t index = resource_id_entry(id);

    *resource = (struct resource){0};
    for (size_t i = 0; i < table->packages.count; i++) {
        const struct table_package *package = table->packages.items[i];
        const struct table_type *type = package->types[resource_id_type(id)];
        struct table_entry entry;
        uint32_t flags = 0;

        if (package->id != resource_id_package(id) || !type || index >= type->count)
            continue;
        if (!read_any_entry(table, type, index, &entry, error))
            return false;
        if (!entry.exists)
            continue;
        if (!chunk_read_integer(table->source, type->spec_flags + index * sizeof flags,
                                sizeof flags, &flags, error))
            return false;
        resource->id = id;
        resource->varies = (flags & SPEC_CONFIGURATION_MASK) != 0;
        return read_name(table, type, entry.key, arena, &resource->name, error) &&
               choose_variants(table, type, index, arena, resource, error) &&
               complete_values(table, arena, resource, error);
    }
    return true;
}

/* Maps the keys of a type to their ids; of two entries with one key, the first counts. */
static bool index_keys(struct resource_table *table, struct table_type *type, struct error *error)
{
    type->by_name = map_new(table->arena);
    for (uint32_t index = 0; index < type->count && type->variants.count; index++) {
        const uint32_t id = resource_id(type->package->id, type->id, (uint16_t)index);
        struct table_entry entry;
        const char *key = NULL;

        if (!read_any_entry(table, type, (uint16_t)index, &entry, error) ||
            (entry.exists &&
             !string_pool_get(&type->package->keys, entry.key, table->arena, &key, error)))
            return false;
        if (key && !map_get(type->by_name, key))
            map_put(type->by_name, key, arena_copy(table->arena, &id, sizeof id));
    }
    return true;
}

static bool index_types(struct resource_table *table, struct error *error)
{
    table->types_by_name = map_new(table->arena);
    for (size_t i = 0; i < table->packages.count; i++) {
        struct table_package *package = table->packages.items[i];

        for (size_t id = 0; id < TYPE_ID_COUNT; id++) {
            const struct table_type *type = package->types[id];
            const char *name = NULL;

            if (type && !string_pool_get(&package->type_names, type->name_index, table->arena,
                                         &name, error))
                return false;
            if (name && !map_get(table->types_by_name, name))
                map_put(table->types_by_name, name, type);
        }
    }
    return true;
}

bool resource_find_name(struct resource_table *table, const char *name, uint32_t *id,
                        struct error *error)
{
    const char *slash = strchr(name, '/');

    *id = 0;
    if (!slash)
        return true;
    if (!table->types_by_name && !index_types(table, error))
        return false;

    struct table_type *type =
        map_get(table->types_by_name, arena_substring(table->arena, name, (size_t)(slash - name)));

    if (!type)
        return true;
    if (!type->by_name && !index_keys(table, type, error))
        return false;

    const uint32_t *found = map_get(type->by_name, slash + 1);

    *id = found ? *found : 0;
    return true;
}
