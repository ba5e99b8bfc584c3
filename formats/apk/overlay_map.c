/* Follows idmap2's ResourceMapping::CreateResourceMapping. */
#include "formats/apk/overlay_map.h"

#include "formats/apk/binary_xml.h"
#include "formats/base/limits.h"
#include "formats/base/text.h"

/* Of two items with one target, the first counts. */
static void add_item(struct binary_xml *xml, size_t attribute_count, struct arena *arena,
                     struct map *items)
{
    const char *target = NULL;
    const struct value *value = NULL;

    for (size_t i = 0; i < attribute_count; i++) {
        struct binary_xml_attribute attribute = binary_xml_attribute(xml, i);
        const char *name = binary_xml_string(xml, attribute.name);

        if (attribute.value.type == VALUE_STRING)
            attribute.value.string = binary_xml_string(xml, attribute.value.data);
        if (text_equal(name, "target"))
            target = attribute.value.string;
        else if (text_equal(name, "value"))
            value = arena_copy(arena, &attribute.value, sizeof attribute.value);
    }
    if (target && value && !map_get(items, target))
        map_put(items, target, value);
}

static bool read_items(const struct zip *zip, const struct zip_entry *entry, struct arena *arena,
                       struct map *items, struct error *error)
{
    struct bytes bytes;
    struct binary_xml_node node;
    struct binary_xml *xml = zip_load(zip, entry, LIMIT_MANIFEST_SIZE, arena, &bytes, error)
                                 ? binary_xml_open(bytes, arena, error)
                                 : NULL;

    while (xml && binary_xml_next(xml, &node, error)) {
        if (node.event == BINARY_XML_DONE)
            return true;
        if (node.event == BINARY_XML_START && text_equal(binary_xml_string(xml, node.name), "item"))
            add_item(xml, node.attribute_count, arena, items);
    }
    return false;
}

bool overlay_map_read(const struct zip *zip, const struct apk *apk, struct arena *arena,
                      struct map **items, struct error *error)
{
    const struct element *overlay = element_child(apk->manifest, "overlay");
    const struct attribute *attribute =
        overlay ? element_attribute(overlay, ATTR_RESOURCES_MAP) : NULL;

    *items = NULL;
    if (!attribute || !value_is_reference(attribute->value) || attribute->value.data == 0)
        return true;

    const struct resource *file = apk_resource(apk, attribute->value.data);
    const char *path = file ? file->by_api[api_index(API_LAST)].value.string : NULL;
    const struct zip_entry *entry = path ? zip_find(zip, path) : NULL;

    *items = map_new(arena);
    if (!entry || read_items(zip, entry, arena, *items, error))
        return true;
    *items = map_new(arena);
    return error->kind == ERROR_MALFORMED;
}
