#include "formats/apk/binary_xml.h"

#include <inttypes.h>

#include "formats/apk/string_pool.h"
#include "formats/base/limits.h"

enum {
    NODE_HEADER_SIZE = 16,
    NAMES_SIZE = 8,
    TEXT_SIZE = 12,
    ELEMENT_SIZE = 20,
    ATTRIBUTE_SIZE = 20,
    VALUE_TYPE_OFFSET = 3,
};

struct cached_string {
    const char *text;
    bool is_decoded;
    bool is_kept;
};

struct binary_xml {
    struct arena *arena;
    struct source *source;
    struct bytes bytes;
    struct string_pool pool;
    struct cached_string *strings;
    struct error string_error;
    struct cursor resource_map;
    uint64_t next_node;
    uint64_t first_attribute;
    uint16_t attribute_stride;
    size_t depth;
    size_t elements;
    size_t attributes;
};

static struct cursor body_of(const struct binary_xml *xml, const struct chunk *chunk)
{
    struct cursor document = cursor_of(xml->bytes);

    return cursor_slice(cursor_seek(&document, chunk_body(chunk)),
                        chunk->size - chunk->header_size);
}

/* Takes the last string pool and the last resource map before the first node. */
static bool read_preamble(struct binary_xml *xml, struct error *error)
{
    const uint64_t end = xml->bytes.size;
    struct chunk pool = {0};
    struct chunk chunk = {0};

    for (;; xml->next_node = chunk_end(&chunk)) {
        if (xml->next_node == end)
            return FAIL(error, ERROR_MALFORMED, "it has no element");
        if (!chunk_read(xml->source, xml->next_node, end, &chunk, error) ||
            !chunk_check(&chunk, CHUNK_HEADER_SIZE, end, error))
            return false;
        if (chunk.type >= CHUNK_FIRST_NODE && chunk.type <= CHUNK_LAST_NODE)
            break;
        if (chunk.type == CHUNK_STRING_POOL)
            pool = chunk;
        else if (chunk.type == CHUNK_RESOURCE_MAP)
            xml->resource_map = body_of(xml, &chunk);
    }
    if (pool.type != CHUNK_STRING_POOL)
        return FAIL(error, ERROR_MALFORMED, "it has no string pool");
    if (!string_pool_open(&xml->pool, xml->source, &pool, error))
        return false;
    if (xml->pool.count > LIMIT_MANIFEST_STRINGS)
        return FAIL(error, ERROR_LIMIT, "it passes the limit of %d strings",
                    LIMIT_MANIFEST_STRINGS);
    xml->strings = ARENA_ARRAY(xml->arena, struct cached_string, xml->pool.count);
    return true;
}

struct binary_xml *binary_xml_open(struct bytes bytes, struct arena *arena, struct error *error)
{
    struct cursor header = cursor_of(bytes);
    /* Android checks neither the type nor the alignment of this one chunk. */
    const struct chunk outer = chunk_take(&header, 0);

    if (header.failed || outer.header_size > outer.size || outer.size > bytes.size) {
        if (header.failed || outer.type != CHUNK_XML)
            error_set(error, ERROR_MALFORMED, "it is not binary XML");
        else
            error_set(error, ERROR_MALFORMED,
                      "it claims %" PRIu32 " bytes with a header of %u, and has %zu", outer.size,
                      outer.header_size, bytes.size);
        return NULL;
    }

    struct binary_xml *xml = ARENA_NEW(arena, struct binary_xml);

    xml->arena = arena;
    xml->bytes = (struct bytes){bytes.data, outer.size};
    xml->source = source_from_memory(arena, xml->bytes, "binary XML");
    xml->resource_map = cursor_over(NULL, 0);
    xml->next_node = outer.header_size;
    return read_preamble(xml, error) ? xml : NULL;
}

static size_t least_body_size(uint16_t type)
{
    switch (type) {
    case CHUNK_NAMESPACE_START:
    case CHUNK_NAMESPACE_END:
    case CHUNK_ELEMENT_END:
        return NAMES_SIZE;
    case CHUNK_ELEMENT_START:
        return ELEMENT_SIZE;
    case CHUNK_TEXT:
        return TEXT_SIZE;
    default:
        return 0;
    }
}

static bool take_node(struct binary_xml *xml, struct chunk *chunk, struct error *error)
{
    if (!chunk_read(xml->source, xml->next_node, xml->bytes.size, chunk, error) ||
        !chunk_check(chunk, NODE_HEADER_SIZE, xml->bytes.size, error))
        return false;
    if (chunk->size - chunk->header_size < least_body_size(chunk->type))
        return FAIL(error, ERROR_MALFORMED, "the node at offset %" PRIu64 " is too small",
                    chunk->offset);
    xml->next_node = chunk_end(chunk);
    return true;
}

static bool check_limits(const struct binary_xml *xml, struct error *error)
{
    if (xml->depth > LIMIT_MANIFEST_DEPTH)
        return FAIL(error, ERROR_LIMIT, "it passes the limit of %d nested elements",
                    LIMIT_MANIFEST_DEPTH);
    if (xml->elements > LIMIT_MANIFEST_ELEMENTS)
        return FAIL(error, ERROR_LIMIT, "it passes the limit of %d elements",
                    LIMIT_MANIFEST_ELEMENTS);
    if (xml->attributes > LIMIT_MANIFEST_ATTRIBUTES)
        return FAIL(error, ERROR_LIMIT, "it passes the limit of %d attributes",
                    LIMIT_MANIFEST_ATTRIBUTES);
    return true;
}

static bool start_element(struct binary_xml *xml, const struct chunk *chunk,
                          struct binary_xml_node *node, struct error *error)
{
    struct cursor body = body_of(xml, chunk);

    *node = (struct binary_xml_node){.event = BINARY_XML_START};
    node->space = cursor_u32(&body);
    node->name = cursor_u32(&body);

    const uint16_t start = cursor_u16(&body);

    xml->attribute_stride = cursor_u16(&body);
    xml->first_attribute = chunk_body(chunk) + start;
    node->attribute_count = cursor_u16(&body);
    if (!range_fits(start, (uint64_t)xml->attribute_stride * node->attribute_count, body.size))
        return FAIL(error, ERROR_MALFORMED,
                    "the attributes of the element at offset %" PRIu64 " run past its end",
                    chunk->offset);
    xml->depth++;
    xml->elements++;
    xml->attributes += node->attribute_count;
    return check_limits(xml, error);
}

static bool end_element(struct binary_xml *xml, struct binary_xml_node *node)
{
    xml->depth--;
    *node = (struct binary_xml_node){.event = BINARY_XML_END};
    return true;
}

bool binary_xml_next(struct binary_xml *xml, struct binary_xml_node *node, struct error *error)
{
    if (xml->string_error.kind != ERROR_NONE) {
        *error = xml->string_error;
        return false;
    }
    *node = (struct binary_xml_node){.event = BINARY_XML_DONE};
    if (xml->elements && !xml->depth)
        return true;
    while (xml->next_node < xml->bytes.size) {
        struct chunk chunk;

        if (!take_node(xml, &chunk, error))
            return false;
        if (chunk.type == CHUNK_ELEMENT_START)
            return start_element(xml, &chunk, node, error);
        if (chunk.type == CHUNK_ELEMENT_END && xml->depth)
            return end_element(xml, node);
        if (chunk.type == CHUNK_NAMESPACE_START || (chunk.type == CHUNK_TEXT && xml->depth)) {
            struct cursor body = body_of(xml, &chunk);

            node->event = chunk.type == CHUNK_TEXT ? BINARY_XML_TEXT : BINARY_XML_NAMESPACE;
            node->name = cursor_u32(&body);
            node->space = chunk.type == CHUNK_TEXT ? UINT32_MAX : cursor_u32(&body);
            return true;
        }
    }
    return xml->depth ? end_element(xml, node) : FAIL(error, ERROR_MALFORMED, "it has no element");
}

struct binary_xml_attribute binary_xml_attribute(const struct binary_xml *xml, size_t index)
{
    /* With a short stride, attributes overlap and the last reaches into the next node. */
    struct cursor document = cursor_of(xml->bytes);
    struct cursor fields =
        cursor_slice(cursor_seek(&document, xml->first_attribute + index * xml->attribute_stride),
                     ATTRIBUTE_SIZE);
    struct cursor map = xml->resource_map;
    struct binary_xml_attribute attribute = {0};

    if (fields.failed)
        return (struct binary_xml_attribute){0, UINT32_MAX, UINT32_MAX, UINT32_MAX, {0}};
    attribute.space = cursor_u32(&fields);
    attribute.name = cursor_u32(&fields);
    attribute.raw = cursor_u32(&fields);
    cursor_take(&fields, VALUE_TYPE_OFFSET);
    attribute.value.type = cursor_u8(&fields);
    attribute.value.data = cursor_u32(&fields);
    attribute.id = cursor_u32(cursor_seek(&map, (uint64_t)attribute.name * sizeof(uint32_t)));
    return attribute;
}

const char *binary_xml_string(struct binary_xml *xml, uint32_t index)
{
    if (index >= xml->pool.count || xml->string_error.kind != ERROR_NONE)
        return NULL;

    struct cached_string *string = &xml->strings[index];

    if (!string->is_decoded)
        string->is_decoded =
            string_pool_get(&xml->pool, index, xml->arena, &string->text, &xml->string_error);
    return string->text;
}

const char *binary_xml_keep(struct binary_xml *xml, uint32_t index, struct arena *arena)
{
    if (!binary_xml_string(xml, index))
        return NULL;

    struct cached_string *string = &xml->strings[index];

    if (!string->is_kept)
        string->text = arena_string(arena, string->text);
    string->is_kept = true;
    return string->text;
}
