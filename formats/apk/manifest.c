#include "formats/apk/manifest.h"

#include "formats/base/text.h"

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
