/* Android's binary XML for /data, as BinaryXmlSerializer writes it. It is big-endian. */
#include <string.h>

#include "formats/base/limits.h"
#include "formats/base/text.h"
#include "formats/base/unicode.h"
#include "formats/config/xml_events.h"

#define MAGIC "ABX" /* with its NUL, which is the version */

enum token {
    TOKEN_START_DOCUMENT = 0,
    TOKEN_END_DOCUMENT = 1,
    TOKEN_START_TAG = 2,
    TOKEN_END_TAG = 3,
    TOKEN_DOCTYPE = 10, /* the last of those that carry only text */
    TOKEN_ATTRIBUTE = 15,
};

enum type {
    TYPE_NULL = 1,
    TYPE_STRING,
    TYPE_INTERNED,
    TYPE_BYTES_HEX,
    TYPE_BYTES_BASE64,
    TYPE_INT,
    TYPE_INT_HEX,
    TYPE_LONG,
    TYPE_LONG_HEX,
    TYPE_FLOAT,
    TYPE_DOUBLE,
    TYPE_TRUE,
    TYPE_FALSE,
};

enum {
    NEW_STRING = 0xffff, /* also the size of a full pool */
    SURROGATE_PAIR_SIZE = 6,
};

struct parse {
    struct cursor input;
    struct arena *arena;
    struct xml_handler *handler;
    struct error *error;
    LIST_OF(struct bytes) pool; /* a NUL follows each */
    const char *open[LIMIT_TEXT_XML_DEPTH];
    size_t depth;
    bool has_root;
    struct xml_element pending; /* its attributes are still being read, if it has a name */
    struct xml_attribute attributes[LIMIT_TEXT_XML_ATTRIBUTES];
};

bool abx_has_magic(struct bytes bytes)
{
    return bytes.size >= sizeof MAGIC && memcmp(bytes.data, MAGIC, sizeof MAGIC) == 0;
}

static uint16_t read_u16(struct parse *parse)
{
    return (uint16_t)cursor_big_endian(&parse->input, sizeof(uint16_t));
}

static struct bytes read_bytes(struct parse *parse)
{
    const struct cursor slice = cursor_slice(&parse->input, read_u16(parse));

    return cursor_rest(&slice);
}

static bool is_surrogate_pair(const uint8_t *text, size_t size)
{
    return size >= SURROGATE_PAIR_SIZE && text[0] == 0xed && (text[1] & 0xf0) == 0xa0 &&
           text[3] == 0xed && (text[4] & 0xf0) == 0xb0;
}

/* A copy in which each pair of encoded surrogates has become one four-byte sequence. */
static struct bytes to_utf8(struct bytes text, struct arena *arena)
{
    uint8_t *copy = ARENA_ARRAY(arena, uint8_t, text.size + 1);
    size_t size = 0;

    for (size_t i = 0; i < text.size;) {
        const uint8_t *next = text.data + i;

        if (!is_surrogate_pair(next, text.size - i)) {
            copy[size++] = text.data[i++];
            continue;
        }

        const uint32_t character = 0x10000 + ((next[1] & 0xfU) << 16 | (next[2] & 0x3fU) << 10 |
                                              (next[4] & 0xfU) << 6 | (next[5] & 0x3fU));

        size += unicode_put(copy + size, character);
        i += SURROGATE_PAIR_SIZE;
    }
    return (struct bytes){copy, size};
}

static struct bytes read_string(struct parse *parse)
{
    const struct bytes text = read_bytes(parse);

    return memchr(text.data, 0xed, text.size) ? to_utf8(text, parse->arena) : text;
}

static bool read_interned(struct parse *parse, struct bytes *text)
{
    const uint16_t index = read_u16(parse);

    if (index == NEW_STRING) {
        /* BinaryXmlSerializer goes on without the pool, but no real file fills it. */
        if (parse->pool.count == NEW_STRING)
            return FAIL(parse->error, ERROR_LIMIT, "more than the limit of %d pooled strings",
                        NEW_STRING);
        *text = to_utf8(read_bytes(parse), parse->arena);
        LIST_PUSH(parse->arena, &parse->pool, *text);
    } else if (index < parse->pool.count) {
        *text = parse->pool.items[index];
    } else {
        return FAIL(parse->error, ERROR_MALFORMED, "string %u is not among the %zu of the pool",
                    index, parse->pool.count);
    }
    return !parse->input.failed;
}

static bool read_name(struct parse *parse, const char **name)
{
    struct bytes text;

    if (!read_interned(parse, &text))
        return false;
    if (text.size > LIMIT_TEXT_XML_NAME)
        return FAIL(parse->error, ERROR_LIMIT, "a name is longer than the limit of %d bytes",
                    LIMIT_TEXT_XML_NAME);
    *name = (const char *)text.data;
    return true;
}

static bool read_value(struct parse *parse, unsigned type, struct xml_attribute *attribute)
{
    switch (type) {
    case TYPE_STRING:
        attribute->bytes = read_string(parse);
        return true;
    case TYPE_INTERNED:
        return read_interned(parse, &attribute->bytes);
    case TYPE_BYTES_HEX:
    case TYPE_BYTES_BASE64:
        attribute->type = XML_VALUE_BYTES;
        attribute->bytes = read_bytes(parse);
        return true;
    case TYPE_INT:
    case TYPE_INT_HEX:
        attribute->type = XML_VALUE_NUMBER;
        attribute->number = (int32_t)cursor_big_endian(&parse->input, sizeof(int32_t));
        return true;
    case TYPE_LONG:
    case TYPE_LONG_HEX:
        attribute->type = XML_VALUE_NUMBER;
        attribute->number = (int64_t)cursor_big_endian(&parse->input, sizeof(int64_t));
        return true;
    case TYPE_TRUE:
    case TYPE_FALSE:
        attribute->type = XML_VALUE_NUMBER;
        attribute->number = type == TYPE_TRUE;
        return true;
    case TYPE_FLOAT:
    case TYPE_DOUBLE:
        attribute->type = XML_VALUE_OTHER;
        cursor_take(&parse->input, type == TYPE_FLOAT ? sizeof(uint32_t) : sizeof(uint64_t));
        return true;
    case TYPE_NULL:
        attribute->type = XML_VALUE_OTHER;
        return true;
    default:
        return FAIL(parse->error, ERROR_MALFORMED, "an attribute has the unknown type %u", type);
    }
}

static bool read_attribute(struct parse *parse, unsigned type)
{
    if (!parse->pending.name)
        return FAIL(parse->error, ERROR_MALFORMED, "an attribute follows no start tag");
    if (parse->pending.attribute_count == LIMIT_TEXT_XML_ATTRIBUTES)
        return FAIL(parse->error, ERROR_LIMIT, "more than the limit of %d attributes",
                    LIMIT_TEXT_XML_ATTRIBUTES);

    struct xml_attribute *attribute = &parse->attributes[parse->pending.attribute_count++];

    *attribute = (struct xml_attribute){0};
    return read_name(parse, &attribute->name) && read_value(parse, type, attribute);
}

static bool start_tag(struct parse *parse)
{
    const char *name = NULL;

    if (!read_name(parse, &name))
        return false;
    if (parse->depth == LIMIT_TEXT_XML_DEPTH)
        return FAIL(parse->error, ERROR_LIMIT, "more than the limit of %d nested elements",
                    LIMIT_TEXT_XML_DEPTH);
    if (!parse->depth && parse->has_root)
        return FAIL(parse->error, ERROR_MALFORMED, "<%s> follows the root element", name);
    parse->pending =
        (struct xml_element){.name = name, .depth = parse->depth, .attributes = parse->attributes};
    parse->open[parse->depth++] = name;
    parse->has_root = true;
    return true;
}

static bool end_tag(struct parse *parse)
{
    const char *name = NULL;

    if (!read_name(parse, &name))
        return false;
    if (!parse->depth || !text_equal(name, parse->open[parse->depth - 1]))
        return FAIL(parse->error, ERROR_MALFORMED, "</%s> closes no open element", name);
    parse->depth--;
    return !parse->handler->end || parse->handler->end(parse->handler, parse->depth, parse->error);
}

static bool read_event(struct parse *parse, unsigned token, unsigned type)
{
    if (token == TOKEN_ATTRIBUTE)
        return read_attribute(parse, type);
    if (parse->pending.name &&
        !parse->handler->start(parse->handler, &parse->pending, parse->error))
        return false;
    parse->pending.name = NULL;
    if (token == TOKEN_START_TAG)
        return start_tag(parse);
    if (token == TOKEN_END_TAG)
        return end_tag(parse);
    if (token > TOKEN_DOCTYPE)
        return FAIL(parse->error, ERROR_MALFORMED, "unknown token %u", token);
    if (token == TOKEN_END_DOCUMENT && (parse->depth || !parse->has_root))
        return FAIL(parse->error, ERROR_MALFORMED,
                    "the document ends without a whole root element");
    if (token > TOKEN_END_TAG && type != TYPE_NULL)
        read_bytes(parse);
    return true;
}

static bool read_document(struct parse *parse)
{
    for (unsigned token = TOKEN_START_DOCUMENT; token != TOKEN_END_DOCUMENT;) {
        const size_t offset = parse->input.position;
        const unsigned event = cursor_u8(&parse->input);

        token = event & 0xf;

        const bool ok = !parse->input.failed && read_event(parse, token, event >> 4);

        if (parse->input.failed)
            return FAIL(parse->error, ERROR_MALFORMED, "truncated: the ABX ends after %zu bytes",
                        parse->input.size);
        if (!ok) {
            error_wrap(parse->error, "ABX at offset %zu", offset);
            return false;
        }
    }
    return true;
}

bool abx_parse(struct bytes bytes, struct xml_handler *handler, struct error *error)
{
    if (!abx_has_magic(bytes))
        return FAIL(error, ERROR_MALFORMED, "not ABX");

    struct parse parse = {
        .input = cursor_of(bytes), .arena = arena_new(), .handler = handler, .error = error};

    cursor_take(&parse.input, sizeof MAGIC);

    const bool ok = read_document(&parse);

    arena_free(parse.arena);
    return ok;
}
