/*
 * A manifest as stored: elements and typed attributes. What it means depends on the release, and is
 * decided in analyzers/.
 */
#ifndef ROMAUDIT_APK_MANIFEST_H
#define ROMAUDIT_APK_MANIFEST_H

#include <stddef.h>

#include "formats/apk/manifest_names.h"
#include "formats/apk/value.h"

enum manifest_tag {
    TAG_OTHER,
#define TAG_CONSTANT(constant, name) constant,
    MANIFEST_TAGS(TAG_CONSTANT)
#undef TAG_CONSTANT
    TAG_COUNT
};

enum attribute_id {
#define ATTRIBUTE_ID(constant, name, id) constant = (id),
    MANIFEST_ATTRIBUTES(ATTRIBUTE_ID)
#undef ATTRIBUTE_ID
};

enum attribute_namespace {
    NAMESPACE_NONE,
    NAMESPACE_ANDROID,
    NAMESPACE_OTHER,
};

struct attribute {
    uint32_t id;   /* from the resource map; 0 if it has none */
    uint8_t space; /* enum attribute_namespace */
    bool lost;     /* it stands after a higher id, so a look-up by id never reaches it */
    const char *name;
    const char *raw; /* the text as written, or NULL */
    struct value value;
};

struct element {
    const char *name;
    const struct attribute *attributes;
    uint32_t attribute_count;
    enum manifest_tag tag; /* of `name` */
    const struct element *first_child;
    const struct element *next; /* sibling */
};

/* TAG_OTHER for a name that is not in MANIFEST_TAGS. Accepts NULL. */
enum manifest_tag manifest_tag_of(const char *name);

/* The name of an id of MANIFEST_ATTRIBUTES; NULL for any other. */
const char *manifest_attribute_name(uint32_t id);

/* Whether references in an attribute of this id are followed into the resource table. */
bool manifest_attribute_is_resolved(uint32_t id);

/* The attribute that the platform finds for this id, or NULL. */
const struct attribute *element_attribute(const struct element *element, enum attribute_id id);

/* The first attribute of that name and namespace, or NULL. */
const struct attribute *element_named(const struct element *element, enum attribute_namespace space,
                                      const char *name);

/* XmlBlock.Parser.getAttributeValue: the raw text, else a string value, else NULL. */
const char *element_named_text(const struct element *element, enum attribute_namespace space,
                               const char *name);

/* The first child of that name, or NULL. */
const struct element *element_child(const struct element *element, const char *name);

#endif
