#include "formats/apk/manifest_decode.h"

#include <inttypes.h>
#include <string.h>

#include "formats/apk/binary_xml.h"
#include "formats/base/allowance.h"
#include "formats/base/limits.h"
#include "formats/base/text.h"

enum {
    DECODED_PER_STORED_BYTE = 8, /* the scratch memory of the densest manifest, roughly */
};

/* An element whose place in memory is not yet known. 0, the root's index, stands for no link. */
struct draft {
    const char *name;
    enum manifest_tag tag;
    uint32_t first_attribute;
    uint32_t attribute_count;
    uint32_t first_child;
    uint32_t last_child;
    uint32_t next;
    uint32_t parent;
};

/* The tree grows in `scratch` and moves to `arena` once its size is known, so none is wasted. */
struct decoder {
    struct binary_xml *xml;
    struct arena *scratch;
    struct arena *arena;
    LIST_OF(struct draft) drafts;
    LIST_OF(struct attribute) attributes;
    uint32_t open;          /* the innermost element that has not ended */
    uint32_t last_category; /* an index into `attributes` */
    uint64_t text_used;     /* a string counts each time that it is used */
};

bool manifest_load(const struct zip *zip, struct arena *arena, struct bytes *bytes,
                   struct error *error)
{
    const struct zip_entry *entry = zip_find(zip, MANIFEST_ENTRY);

    if (!entry)
        return FAIL(error, ERROR_MALFORMED, "it has no " MANIFEST_ENTRY);
    return zip_load(zip, entry, LIMIT_MANIFEST_SIZE, arena, bytes, error);
}

static enum attribute_namespace namespace_of(const char *uri)
{
    if (!uri)
        return NAMESPACE_NONE;
    return text_equal(uri, ANDROID_NAMESPACE) ? NAMESPACE_ANDROID : NAMESPACE_OTHER;
}

static const char *keep(struct decoder *decoder, uint32_t index)
{
    const char *text = binary_xml_keep(decoder->xml, index, decoder->arena);

    if (text && decoder->text_used <= LIMIT_MANIFEST_TEXT)
        decoder->text_used += strlen(text);
    return text;
}

/* Attributes that most elements have, and whose value cannot change any result here. */
static bool is_irrelevant(enum manifest_tag tag, const struct binary_xml_attribute *stored)
{
    switch (stored->id) {
        MANIFEST_NUMBER_ATTRIBUTES(MANIFEST_ATTRIBUTE_CASE)
        return value_is_integer(stored->value);
    case ATTR_LABEL:
        return tag != TAG_ATTRIBUTION && tag != TAG_FEATURE;
    default:
        return false;
    }
}

static void add_attribute(struct decoder *decoder, const struct binary_xml_attribute *stored,
                          bool lost)
{
    const enum attribute_namespace space =
        namespace_of(binary_xml_string(decoder->xml, stored->space));
    const char *name = binary_xml_string(decoder->xml, stored->name);
    const char *name_of_id = manifest_attribute_name(stored->id);

    if (!name_of_id && space != NAMESPACE_NONE &&
        !(space == NAMESPACE_ANDROID && text_equal(name, "featureFlag")))
        return;

    struct attribute attribute = {
        .id = stored->id,
        .space = (uint8_t)space,
        .lost = lost,
        .name = text_equal(name, name_of_id) ? name_of_id : keep(decoder, stored->name),
        .raw = keep(decoder, stored->raw),
        .value = stored->value,
    };

    attribute.name = text_or(attribute.name, "");
    if (attribute.value.type == VALUE_STRING)
        attribute.value.string = keep(decoder, attribute.value.data);
    LIST_PUSH(decoder->scratch, &decoder->attributes, attribute);
}

static void link_to_parent(struct decoder *decoder, uint32_t child)
{
    struct draft *parent = &decoder->drafts.items[decoder->open];

    if (parent->last_child)
        decoder->drafts.items[parent->last_child].next = child;
    else
        parent->first_child = child;
    parent->last_child = child;
}

static bool is_same_text(const struct attribute *a, const struct attribute *b)
{
    return a->id == b->id && a->lost == b->lost && a->space == b->space && a->name == b->name &&
           a->raw == b->raw && a->value.type == VALUE_STRING && b->value.type == VALUE_STRING &&
           a->value.data == b->value.data;
}

/* Most intent filters name the same category as the one before, and share its attribute. */
static void share_category(struct decoder *decoder, struct draft *draft)
{
    const struct attribute *all = decoder->attributes.items;

    if (draft->tag != TAG_CATEGORY || draft->attribute_count != 1)
        return;
    if (decoder->last_category < draft->first_attribute &&
        is_same_text(&all[decoder->last_category], &all[draft->first_attribute])) {
        decoder->attributes.count--;
        draft->first_attribute = decoder->last_category;
    }
    decoder->last_category = draft->first_attribute;
}

static void start_element(struct decoder *decoder, const struct binary_xml_node *node)
{
    const uint32_t index = (uint32_t)decoder->drafts.count;
    const char *name = text_or(keep(decoder, node->name), "");
    struct draft draft = {
        .name = name,
        .tag = manifest_tag_of(name),
        .first_attribute = (uint32_t)decoder->attributes.count,
        .parent = decoder->open,
    };
    uint32_t highest_id = 0;

    /* RetrieveAttributes merges the ids it wants with these in one pass, and never steps back. */
    for (size_t i = 0; i < node->attribute_count; i++) {
        const struct binary_xml_attribute stored = binary_xml_attribute(decoder->xml, i);

        if (!is_irrelevant(draft.tag, &stored))
            add_attribute(decoder, &stored, stored.id && stored.id < highest_id);
        if (stored.id > highest_id)
            highest_id = stored.id;
    }
    draft.attribute_count = (uint32_t)decoder->attributes.count - draft.first_attribute;
    share_category(decoder, &draft);
    LIST_PUSH(decoder->scratch, &decoder->drafts, draft);
    if (index)
        link_to_parent(decoder, index);
    decoder->open = index;
}

static bool read_elements(struct decoder *decoder, struct error *error)
{
    struct binary_xml_node node;

    do {
        if (!binary_xml_next(decoder->xml, &node, error))
            return false;
        if (node.event == BINARY_XML_START)
            start_element(decoder, &node);
        else if (node.event == BINARY_XML_END && decoder->open)
            decoder->open = decoder->drafts.items[decoder->open].parent;
    } while (node.event != BINARY_XML_DONE);
    if (decoder->text_used > LIMIT_MANIFEST_TEXT)
        return FAIL(error, ERROR_LIMIT, "its text passes the limit of %" PRIu64 " MiB",
                    LIMIT_MANIFEST_TEXT / MIB);
    return true;
}

static struct decoded_manifest finish(const struct decoder *decoder)
{
    struct element *elements = ARENA_ARRAY(decoder->arena, struct element, decoder->drafts.count);
    struct attribute *attributes = arena_copy(decoder->arena, decoder->attributes.items,
                                              decoder->attributes.count * sizeof *attributes);

    for (size_t i = 0; i < decoder->drafts.count; i++) {
        const struct draft *draft = &decoder->drafts.items[i];

        elements[i] = (struct element){
            .name = draft->name,
            .tag = draft->tag,
            .attributes = attributes + draft->first_attribute,
            .attribute_count = draft->attribute_count,
            .first_child = draft->first_child ? &elements[draft->first_child] : NULL,
            .next = draft->next ? &elements[draft->next] : NULL,
        };
    }
    return (struct decoded_manifest){elements, attributes, decoder->attributes.count, false};
}

bool manifest_decode(struct bytes bytes, struct arena *arena, struct decoded_manifest *manifest,
                     struct error *error)
{
    struct decoder decoder = {.scratch = arena_new(), .arena = arena};

    allowance_take((uint64_t)bytes.size * DECODED_PER_STORED_BYTE);
    decoder.xml = binary_xml_open(bytes, decoder.scratch, error);

    const bool is_sound = decoder.xml && read_elements(&decoder, error);
    const bool ok = is_sound && decoder.drafts.count && decoder.drafts.items[0].tag == TAG_MANIFEST;

    manifest->has_other_root = is_sound && !ok;
    if (manifest->has_other_root)
        error_set(error, ERROR_MALFORMED, "its root element is not <manifest>");
    if (ok)
        *manifest = finish(&decoder);
    else
        error_wrap(error, MANIFEST_ENTRY);
    arena_free(decoder.scratch);
    return ok;
}
