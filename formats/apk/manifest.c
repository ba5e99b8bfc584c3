#include "formats/apk/manifest.h"

#include <stdlib.h>
#include <string.h>

#include "formats/base/text.h"

static int compare_tag(const void *name, const void *entry)
{
    return strcmp(name, *(const char *const *)entry);
}

enum manifest_tag manifest_tag_of(const char *name)
{
#define TAG_NAME(constant, spelling) spelling,
    static const char *const names[] = {MANIFEST_TAGS(TAG_NAME)};
#undef TAG_NAME
    const char *const *found =
        name ? bsearch(name, names, COUNT_OF(names), sizeof *names, compare_tag) : NULL;

    return found ? (enum manifest_tag)(TAG_OTHER + 1 + (found - names)) : TAG_OTHER;
}

const char *manifest_attribute_name(uint32_t id)
{
    switch (id) {
#define NAME_CASE(constant, name, id)                                                              \
    case id:                                                                                       \
        return name;
        MANIFEST_ATTRIBUTES(NAME_CASE)
#undef NAME_CASE
    default:
        return NULL;
    }
}

bool manifest_attribute_is_resolved(uint32_t id)
{
    switch (id) {
        MANIFEST_VALUE_ATTRIBUTES(MANIFEST_ATTRIBUTE_CASE)
        MANIFEST_NUMBER_ATTRIBUTES(MANIFEST_ATTRIBUTE_CASE)
        return true;
    default:
        return false;
    }
}

const struct attribute *element_attribute(const struct element *element, enum attribute_id id)
{
    for (size_t i = 0; i < element->attribute_count; i++)
        if (element->attributes[i].id == (uint32_t)id && !element->attributes[i].lost)
            return &element->attributes[i];
    return NULL;
}

const struct attribute *element_named(const struct element *element, enum attribute_namespace space,
                                      const char *name)
{
    for (size_t i = 0; i < element->attribute_count; i++)
        if (element->attributes[i].space == space && text_equal(element->attributes[i].name, name))
            return &element->attributes[i];
    return NULL;
}

const char *element_named_text(const struct element *element, enum attribute_namespace space,
                               const char *name)
{
    const struct attribute *attribute = element_named(element, space, name);

    return attribute ? text_or(attribute->raw, attribute->value.string) : NULL;
}

const struct element *element_child(const struct element *element, const char *name)
{
    for (const struct element *child = element->first_child; child; child = child->next)
        if (text_equal(child->name, name))
            return child;
    return NULL;
}
