#include "tests/support/manifest_from_text.h"

#include <libxml/parser.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "formats/base/text.h"

static uint32_t id_of(const char *name)
{
#define MATCH_NAME(constant, spelling, id) {spelling, id},
    static const struct {
        const char *name;
        uint32_t id;
    } known[] = {MANIFEST_ATTRIBUTES(MATCH_NAME)};
#undef MATCH_NAME

    for (size_t i = 0; i < COUNT_OF(known); i++)
        if (text_equal(known[i].name, name))
            return known[i].id;
    return 0;
}

static struct value value_of(struct arena *arena, const char *text)
{
    int64_t number = 0;

    if (text_equal(text, "true") || text_equal(text, "false"))
        return (struct value){VALUE_BOOLEAN, text[0] == 't' ? UINT32_MAX : 0, NULL};
    if (text_equal(text, "@null"))
        return (struct value){VALUE_REFERENCE, 0, NULL};
    if (text_starts_with(text, "@0x"))
        return (struct value){VALUE_REFERENCE, (uint32_t)strtoul(text + 1, NULL, 0), NULL};
    if (text_starts_with(text, "0x"))
        return (struct value){VALUE_HEX, (uint32_t)strtoul(text, NULL, 0), NULL};
    if (text_to_integer(text, &number))
        return (struct value){VALUE_DECIMAL, (uint32_t)number, NULL};
    if (text_starts_with(text, "s:"))
        text += strlen("s:");
    return (struct value){VALUE_STRING, 0, arena_string(arena, text)};
}

static struct attribute convert_attribute(struct arena *arena, const xmlAttr *stored)
{
    const char *name = (const char *)stored->name;
    const char *text = text_or(stored->children ? (char *)stored->children->content : NULL, "");
    struct attribute attribute = {.value = value_of(arena, text)};

    if (stored->ns) {
        const bool is_android = text_equal((const char *)stored->ns->prefix, "android");

        attribute.space = is_android ? NAMESPACE_ANDROID : NAMESPACE_OTHER;
    } else if (text_starts_with(name, "android:")) {
        /* libxml2 leaves a prefix that was not declared in the name. */
        attribute.space = NAMESPACE_ANDROID;
        name += strlen("android:");
    }
    attribute.id = attribute.space == NAMESPACE_ANDROID ? id_of(name) : 0;
    attribute.name = arena_string(arena, name);
    attribute.raw = attribute.value.string;
    return attribute;
}

static struct element *convert_element(struct arena *arena, xmlNode *node)
{
    struct element *element = ARENA_NEW(arena, struct element);
    const struct element **link = &element->first_child;
    LIST_OF(struct attribute) attributes = {0};

    for (const xmlAttr *stored = node->properties; stored; stored = stored->next)
        LIST_PUSH(arena, &attributes, convert_attribute(arena, stored));
    element->name = arena_string(arena, (const char *)node->name);
    element->attributes = attributes.items;
    element->attribute_count = (uint32_t)attributes.count;
    element->tag = manifest_tag_of(element->name);
    for (xmlNode *child = xmlFirstElementChild(node); child; child = xmlNextElementSibling(child)) {
        struct element *converted = convert_element(arena, child);

        *link = converted;
        link = &converted->next;
    }
    return element;
}

const struct element *manifest_from_node(struct arena *arena, xmlNode *root)
{
    return convert_element(arena, root);
}

const struct element *manifest_from_text(struct arena *arena, const char *xml)
{
    xmlDoc *document = xmlReadMemory(xml, (int)strlen(xml), NULL, "UTF-8",
                                     XML_PARSE_NONET | XML_PARSE_NOERROR | XML_PARSE_NOWARNING);

    if (!document) {
        fprintf(stderr, "not well-formed XML: %s\n", xml);
        abort();
    }

    const struct element *root = convert_element(arena, xmlDocGetRootElement(document));

    xmlFreeDoc(document);
    return root;
}
