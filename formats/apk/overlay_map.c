/* Follows idmap2's CreateResourceMapping. */
#include "formats/apk/overlay_map.h"

#include <string.h>

#include "formats/apk/binary_xml.h"
#include "formats/base/limits.h"

struct map_reader {
    struct binary_xml *xml;
    struct arena *arena;
    const char *target_package;
    struct overlay_map *map;
};

const char *overlay_target_package(const struct apk *apk)
{
    const struct element *overlay = element_child(apk->manifest, "overlay");
    const struct attribute *target =
        overlay ? element_attribute(overlay, ATTR_TARGET_PACKAGE) : NULL;

    if (!target)
        return NULL;

    const struct resource *resource =
        target->value.type == VALUE_REFERENCE ? apk_resource(apk, target->value.data) : NULL;

    return resource ? resource->by_api[api_index(API_LAST)].value.string : target->value.string;
}

/*
 * ExtractResourceName takes [@][PACKAGE:]TYPE/NAME, and also TYPE/PACKAGE:NAME. Returns TYPE/NAME,
 * or NULL if the text names another package or no type.
 */
static const char *plain_name(const struct map_reader *reader, const char *text)
{
    const char *package = NULL;
    const char *type = NULL;
    const char *start = text + (*text == '@');

    for (const char *at = start; *at; at++) {
        const char **part = *at == '/' ? &type : &package;

        if ((*at == '/' || *at == ':') && !*part) {
            *part = arena_substring(reader->arena, start, (size_t)(at - start));
            start = at + 1;
        }
    }
    if (!type || (package && !text_equal(package, reader->target_package)))
        return NULL;
    return arena_format(reader->arena, "%s/%s", type, start);
}

/* NULL if the element that has just started lacks the attribute. */
static const struct value *attribute_value(const struct map_reader *reader,
                                           const struct binary_xml_node *node, const char *name)
{
    for (size_t i = 0; i < node->attribute_count; i++) {
        struct binary_xml_attribute attribute = binary_xml_attribute(reader->xml, i);

        if (!text_equal(binary_xml_string(reader->xml, attribute.name), name))
            continue;
        if (attribute.value.type == VALUE_STRING)
            attribute.value.string = binary_xml_string(reader->xml, attribute.value.data);
        return arena_copy(reader->arena, &attribute.value, sizeof attribute.value);
    }
    return NULL;
}

/* Of two items with one target, the first counts. */
static bool read_item(const struct map_reader *reader, const struct binary_xml_node *node,
                      struct error *error)
{
    const struct value *target = attribute_value(reader, node, "target");
    const struct value *value = attribute_value(reader, node, "value");

    if (!target || (target->type != VALUE_STRING && !value_is_integer(*target)))
        return FAIL(error, ERROR_MALFORMED, "an <item> has no target");
    if (!value)
        return FAIL(error, ERROR_MALFORMED, "an <item> has no value");
    if (!target->string || strnlen(target->string, LIMIT_CONFIG_NAME) == LIMIT_CONFIG_NAME)
        return true;

    const char *name = plain_name(reader, target->string);

    if (name && !map_get(reader->map->items, name)) {
        map_put(reader->map->items, name, value);
        LIST_PUSH(reader->arena, &reader->map->names, name);
    }
    return true;
}

static bool read_elements(const struct map_reader *reader, struct error *error)
{
    struct binary_xml_node node;
    size_t depth = 0;

    while (binary_xml_next(reader->xml, &node, error)) {
        if (node.event == BINARY_XML_DONE)
            return true;
        if (node.event == BINARY_XML_END)
            depth--;
        if (node.event != BINARY_XML_START || ++depth > 2)
            continue;

        const char *tag = text_or(binary_xml_string(reader->xml, node.name), "");
        const char *expected = depth == 1 ? "overlay" : "item";

        if (!text_equal(tag, expected))
            return FAIL(error, ERROR_MALFORMED, "<%s> stands where <%s> must", tag, expected);
        if (depth == 2 && !read_item(reader, &node, error))
            return false;
    }
    return false;
}

static bool read_map(struct map_reader *reader, const struct zip *zip, const struct apk *apk,
                     struct value reference, struct error *error)
{
    const struct resource *file =
        value_is_reference(reference) ? apk_resource(apk, reference.data) : NULL;
    const char *path = file ? file->by_api[api_index(API_LAST)].value.string : NULL;
    const struct zip_entry *entry = path ? zip_find(zip, path) : NULL;
    struct bytes bytes;

    if (!entry)
        return FAIL(error, ERROR_MALFORMED, "the attribute refers to no XML file of the APK");
    if (!zip_load(zip, entry, LIMIT_MANIFEST_SIZE, reader->arena, &bytes, error))
        return false;
    reader->xml = binary_xml_open(bytes, reader->arena, error);
    return reader->xml && read_elements(reader, error);
}

bool overlay_map_read(const struct zip *zip, const struct apk *apk, struct arena *arena,
                      struct overlay_map *map, struct error *error)
{
    const struct element *overlay = element_child(apk->manifest, "overlay");
    const struct attribute *attribute =
        overlay ? element_attribute(overlay, ATTR_RESOURCES_MAP) : NULL;
    struct map_reader reader = {
        .arena = arena,
        .target_package = overlay_target_package(apk),
        .map = map,
    };

    *map = (struct overlay_map){0};
    if (!attribute || (value_is_reference(attribute->value) && attribute->value.data == 0))
        return true;
    map->items = map_new(arena);
    if (read_map(&reader, zip, apk, attribute->value, error))
        return true;
    *map = (struct overlay_map){
        .items = map_new(arena),
        .problem = arena_string(arena, error->message),
    };
    return error->kind == ERROR_MALFORMED;
}
