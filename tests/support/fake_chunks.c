#include "tests/support/fake_chunks.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "tests/support/manifest_from_text.h"

enum {
    CONFIG_SIZE = 64,
};

#define NONE UINT32_MAX

struct bytes fake_bytes(const struct fake *fake)
{
    return (struct bytes){fake->bytes.items, fake->bytes.count};
}

void fake_put(struct fake *fake, size_t width, uint64_t value)
{
    for (size_t i = 0; i < width; i++, value >>= 8)
        LIST_PUSH(fake->arena, &fake->bytes, (uint8_t)value);
}

void fake_patch(struct fake *fake, size_t offset, size_t width, uint64_t value)
{
    if (!range_fits(offset, width, fake->bytes.count))
        abort();
    for (size_t i = 0; i < width; i++, value >>= 8)
        fake->bytes.items[offset + i] = (uint8_t)value;
}

size_t fake_find_chunk(const struct fake *fake, uint16_t type, uint16_t header_size)
{
    for (struct cursor cursor = cursor_of(fake_bytes(fake)); cursor_left(&cursor);)
        if (cursor_u32(&cursor) == ((uint32_t)header_size << 16 | type))
            return cursor.position - 4;
    abort();
}

static void put_bytes(struct fake *fake, const void *data, size_t size)
{
    for (size_t i = 0; i < size; i++)
        fake_put(fake, 1, ((const uint8_t *)data)[i]);
}

static size_t begin_chunk(struct fake *fake, uint16_t type, uint16_t header_size)
{
    fake_put(fake, 2, type);
    fake_put(fake, 2, header_size);
    fake_put(fake, 4, 0);
    return fake->bytes.count - 8;
}

static void align(struct fake *fake)
{
    fake_put(fake, -fake->bytes.count % 4, 0);
}

static void end_chunk(struct fake *fake, size_t start)
{
    align(fake);
    fake_patch(fake, start + 4, 4, fake->bytes.count - start);
}

/* Like old versions of aapt, this cuts a UTF-8 length to 15 bits. */
static void put_length(struct fake *fake, size_t unit, size_t length)
{
    const size_t top_bit = (size_t)1 << (8 * unit - 1);

    if (length >= top_bit)
        fake_put(fake, unit, top_bit | length >> (8 * unit));
    fake_put(fake, unit, length);
}

void fake_put_pool(struct fake *fake, const string_list *strings, bool is_utf8)
{
    const size_t start = begin_chunk(fake, 0x0001, 28);
    const size_t strings_start = 28 + 4 * strings->count;
    const size_t unit = is_utf8 ? 1 : 2;

    fake_put(fake, 8, strings->count);
    fake_put(fake, 4, is_utf8 ? 0x100 : 0);
    fake_put(fake, 8, strings_start);
    fake_put(fake, 4 * strings->count, 0);
    for (size_t i = 0; i < strings->count; i++) {
        const size_t length = strlen(strings->items[i]);

        fake_patch(fake, start + 28 + 4 * i, 4, fake->bytes.count - start - strings_start);
        if (is_utf8)
            put_length(fake, unit, length);
        put_length(fake, unit, length);
        for (size_t k = 0; k <= length; k++)
            fake_put(fake, unit, (uint8_t)strings->items[i][k]);
    }
    end_chunk(fake, start);
}

static uint32_t add_string(struct arena *arena, string_list *strings, const char *text)
{
    if (!text)
        return NONE;
    LIST_PUSH(arena, strings, text);
    return (uint32_t)strings->count - 1;
}

static uint32_t data_of(struct arena *arena, string_list *strings, struct value value)
{
    return value.type == VALUE_STRING ? add_string(arena, strings, value.string) : value.data;
}

static void put_value(struct fake *fake, string_list *strings, struct value value)
{
    fake_put(fake, 3, 8);
    fake_put(fake, 1, value.type);
    fake_put(fake, 4, data_of(fake->arena, strings, value));
}

struct document {
    struct fake nodes;
    struct fake ids; /* of each string up to the last attribute's name */
    string_list strings;
};

static size_t begin_node(struct document *document, uint16_t type, const char *name)
{
    const size_t start = begin_chunk(&document->nodes, type, 16);

    fake_put(&document->nodes, 4, 1);
    fake_put(&document->nodes, 8, UINT64_MAX); /* no comment, no namespace */
    fake_put(&document->nodes, 4, add_string(document->nodes.arena, &document->strings, name));
    return start;
}

static void put_attribute(struct document *document, const struct attribute *attribute)
{
    static const char *const uris[] = {NULL, "http://schemas.android.com/apk/res/android",
                                       "urn:other"};
    struct fake *nodes = &document->nodes;
    string_list *strings = &document->strings;

    fake_put(nodes, 4, add_string(nodes->arena, strings, uris[attribute->space]));
    fake_put(&document->ids, 4 * strings->count - document->ids.bytes.count, 0);
    fake_put(&document->ids, 4, attribute->id);
    fake_put(nodes, 4, add_string(nodes->arena, strings, text_or(attribute->name, "")));
    fake_put(nodes, 4, add_string(nodes->arena, strings, attribute->raw));
    put_value(nodes, strings, attribute->value);
}

static void put_element(struct document *document, const struct element *element)
{
    const size_t start = begin_node(document, 0x0102, element->name);

    fake_put(&document->nodes, 2, 20);
    fake_put(&document->nodes, 2, 20);
    fake_put(&document->nodes, 8, element->attribute_count);
    for (size_t i = 0; i < element->attribute_count; i++)
        put_attribute(document, &element->attributes[i]);
    end_chunk(&document->nodes, start);
    for (const struct element *child = element->first_child; child; child = child->next)
        put_element(document, child);
    end_chunk(&document->nodes, begin_node(document, 0x0103, element->name));
}

struct fake fake_document(struct arena *arena, const struct element *root)
{
    struct document document = {.nodes.arena = arena, .ids.arena = arena};
    struct fake fake = {.arena = arena};

    put_element(&document, root);
    begin_chunk(&fake, 0x0003, 8);
    fake_put_pool(&fake, &document.strings, true);

    const size_t map = begin_chunk(&fake, 0x0180, 8);

    put_bytes(&fake, document.ids.bytes.items, document.ids.bytes.count);
    end_chunk(&fake, map);
    put_bytes(&fake, document.nodes.bytes.items, document.nodes.bytes.count);
    end_chunk(&fake, 0);
    return fake;
}

struct fake fake_manifest(struct arena *arena, const char *xml)
{
    return fake_document(arena, manifest_from_text(arena, xml));
}

struct table {
    struct fake types;
    unsigned dialect;
    string_list type_names;
    string_list keys;
    string_list values;
};

static uint8_t type_of(const struct fake_entry *entry)
{
    return (uint8_t)(entry->id >> 16);
}

static void put_spec(struct table *table, uint8_t type, const struct fake_entry *entries,
                     size_t count)
{
    struct fake *fake = &table->types;
    const size_t start = begin_chunk(fake, 0x0202, 16);
    const char *name = "unused";
    size_t slots = 0;

    for (size_t i = 0; i < count; i++) {
        if (type_of(&entries[i]) == type) {
            slots = (size_t)max_u64(slots, (entries[i].id & 0xffff) + 1);
            name = text_split(fake->arena, entries[i].name, '/').items[0];
        }
    }
    add_string(fake->arena, &table->type_names, name);
    fake_put(fake, 4, type);
    fake_put(fake, 4, slots);
    for (size_t i = 0; i < slots; i++)
        fake_put(fake, 4, 0x40000000); /* public */
    for (size_t i = 0; i < count; i++)
        if (type_of(&entries[i]) == type && (entries[i].sdk || entries[i].qualifier))
            fake_patch(fake, start + 16 + (size_t)4 * (entries[i].id & 0xffff), 1, 0x04);
    end_chunk(fake, start);
}

static void put_entry(struct table *table, const struct fake_entry *entry)
{
    struct fake *fake = &table->types;
    const uint32_t key = add_string(fake->arena, &table->keys, text_basename(entry->name));

    if (entry->is_map) {
        fake_put(fake, 4, 16 | 0x0001 << 16);
        fake_put(fake, 8, key);
        fake_put(fake, 4, entry->value.type != VALUE_NULL);
        if (entry->value.type != VALUE_NULL) {
            fake_put(fake, 4, 0);
            put_value(fake, &table->values, entry->value);
        }
    } else if (table->dialect & FAKE_COMPACT) {
        fake_put(fake, 2, key);
        fake_put(fake, 1, 0x08);
        fake_put(fake, 1, entry->value.type);
        fake_put(fake, 4, data_of(fake->arena, &table->values, entry->value));
    } else {
        fake_put(fake, 4, 8);
        fake_put(fake, 4, key);
        put_value(fake, &table->values, entry->value);
    }
}

static void put_type(struct table *table, const struct fake_entry *entries, size_t count)
{
    struct fake *fake = &table->types;
    const bool is_sparse = table->dialect & FAKE_SPARSE;
    const size_t width = table->dialect & FAKE_OFFSET16 ? 2 : 4;
    const size_t slots = is_sparse ? count : (entries[count - 1].id & 0xffff) + 1;
    const size_t start = begin_chunk(fake, 0x0201, 20 + CONFIG_SIZE);

    fake_put(fake, 1, type_of(entries));
    fake_put(fake, 3, table->dialect & (FAKE_SPARSE | FAKE_OFFSET16));
    fake_put(fake, 8, slots);
    fake_put(fake, CONFIG_SIZE, CONFIG_SIZE);
    fake_patch(fake, start + 20 + 24, 2, entries->sdk);
    if (entries->qualifier)
        fake_patch(fake, start + 20 + entries->qualifier, 1, 1);

    const size_t index = fake->bytes.count;

    for (size_t i = 0; i < slots; i++)
        fake_put(fake, width, NONE);
    align(fake);

    const size_t first = fake->bytes.count;

    fake_patch(fake, start + 16, 4, first - start);
    for (size_t i = 0; i < count; i++) {
        const size_t slot = entries[i].id & 0xffff;
        const size_t offset = fake->bytes.count - first;

        if (is_sparse)
            fake_patch(fake, index + 4 * i, 4, slot | (offset / 4) << 16);
        else
            fake_patch(fake, index + width * slot, width, width == 2 ? offset / 4 : offset);
        put_entry(table, &entries[i]);
    }
    end_chunk(fake, start);
}

static void put_types(struct table *table, const struct fake_entry *entries, size_t count)
{
    for (size_t i = 0; i < count; i++)
        while (table->type_names.count < type_of(&entries[i]))
            put_spec(table, (uint8_t)(table->type_names.count + 1), entries, count);
    for (size_t first = 0, end = 0; first < count; first = end) {
        const size_t start = table->types.bytes.count;

        while (end < count && type_of(&entries[end]) == type_of(&entries[first]) &&
               entries[end].sdk == entries[first].sdk &&
               entries[end].qualifier == entries[first].qualifier)
            end++;
        if (table->dialect & FAKE_FLAGGED) {
            begin_chunk(&table->types, 0x0207, 16);
            fake_put(&table->types, 8, 0);
        }
        put_type(table, entries + first, end - first);
        end_chunk(&table->types, start);
    }
}

struct fake fake_table(struct arena *arena, unsigned dialect, const struct fake_entry *entries,
                       size_t count)
{
    struct table table = {.types.arena = arena, .dialect = dialect};
    struct fake fake = {.arena = arena};

    put_types(&table, entries, count);
    begin_chunk(&fake, 0x0002, 12);
    fake_put(&fake, 4, 1);
    fake_put_pool(&fake, &table.values, true);

    const size_t package = begin_chunk(&fake, 0x0200, 288);

    fake_put(&fake, 280, entries->id >> 24);
    fake_patch(&fake, package + 268, 4, fake.bytes.count - package);
    fake_put_pool(&fake, &table.type_names, false);
    fake_patch(&fake, package + 276, 4, fake.bytes.count - package);
    fake_put_pool(&fake, &table.keys, true);
    put_bytes(&fake, table.types.bytes.items, table.types.bytes.count);
    end_chunk(&fake, package);
    end_chunk(&fake, 0);
    return fake;
}

static struct bytes deflated(struct arena *arena, struct bytes plain)
{
    enum {
        ZLIB_HEADER = 2,
        ZLIB_TRAILER = 4
    };
    uLongf size = compressBound(plain.size);
    uint8_t *data = ARENA_ARRAY(arena, uint8_t, size);

    if (compress(data, &size, plain.data, plain.size) != Z_OK)
        abort();
    return (struct bytes){data + ZLIB_HEADER, size - ZLIB_HEADER - ZLIB_TRAILER};
}

/* What the local header and the directory both say, up to the name's length. */
static void put_file_fields(struct fake *fake, const struct fake_file *file, size_t stored_size)
{
    fake_put(fake, 4, 20);
    fake_put(fake, 6, file->is_deflated ? 8 : 0);
    fake_put(fake, 4, crc32(0, file->content.data, (uInt)file->content.size));
    fake_put(fake, 4, stored_size);
    fake_put(fake, 4, file->content.size);
    fake_put(fake, 2, strlen(file->name));
}

struct fake fake_zip(struct arena *arena, const struct fake_file *files, size_t count)
{
    struct fake fake = {.arena = arena};
    struct fake directory = {.arena = arena};

    for (const struct fake_file *file = files; file < files + count; file++) {
        const struct bytes data =
            file->is_deflated ? deflated(arena, file->content) : file->content;
        const size_t name_size = strlen(file->name);
        const size_t padding = -(fake.bytes.count + 30 + name_size) % 4 + file->is_unaligned;

        fake_put(&directory, 6, 0x02014b50);
        put_file_fields(&directory, file, data.size);
        fake_put(&directory, 12, 0);
        fake_put(&directory, 4, fake.bytes.count);
        put_bytes(&directory, file->name, name_size);
        fake_put(&fake, 4, 0x04034b50);
        put_file_fields(&fake, file, data.size);
        fake_put(&fake, 2, padding);
        put_bytes(&fake, file->name, name_size);
        fake_put(&fake, padding, 0);
        put_bytes(&fake, data.data, data.size);
    }

    const size_t directory_offset = fake.bytes.count;

    put_bytes(&fake, directory.bytes.items, directory.bytes.count);
    fake_put(&fake, 8, 0x06054b50);
    fake_put(&fake, 4, count | count << 16);
    fake_put(&fake, 4, directory.bytes.count);
    fake_put(&fake, 6, directory_offset);
    return fake;
}

struct bytes fake_apk(struct arena *arena, const char *xml, const struct fake_entry *entries,
                      size_t count)
{
    const struct fake manifest = fake_manifest(arena, xml);
    const struct fake table = count ? fake_table(arena, FAKE_DENSE, entries, count) : manifest;
    const struct fake_file files[] = {
        {"AndroidManifest.xml", fake_bytes(&manifest), .is_deflated = true},
        {"resources.arsc", fake_bytes(&table), .is_deflated = false},
    };
    const struct fake zip = fake_zip(arena, files, count ? 2 : 1);

    return fake_bytes(&zip);
}
