#include "formats/apk/jar_manifest.h"

#include <string.h>
#include <strings.h>

#include "formats/base/arena.h"

enum {
    LONGEST_KEY = 70,
    BASE64_DIGEST_SIZE = (EVP_MAX_MD_SIZE + 2) / 3 * 4 + 1,
};

struct attribute {
    struct bytes key;
    struct bytes value;
    bool ends_section;
};

/* In the order in which StrictJarVerifier tries them. */
static const struct {
    const char *prefix;
    enum hash hash;
} DIGEST_KEYS[] = {
    {"SHA-512", HASH_SHA512},
    {"SHA-384", HASH_SHA384},
    {"SHA-256", HASH_SHA256},
    {"SHA1", HASH_SHA1},
};

static bool is_valid_key(struct bytes key)
{
    for (size_t i = 0; i < key.size; i++) {
        const uint8_t c = key.data[i];

        if ((c < 'a' || c > 'z') && (c < 'A' || c > 'Z') && (c < '0' || c > '9') && c != '-' &&
            c != '_')
            return false;
    }
    return key.size > 0 && key.size <= LONGEST_KEY;
}

static bool key_is(struct bytes key, const char *prefix, const char *suffix)
{
    const char *text = (const char *)key.data;
    const size_t split = strlen(prefix);

    return key.size == split + strlen(suffix) && strncasecmp(text, prefix, split) == 0 &&
           strncasecmp(text + split, suffix, key.size - split) == 0;
}

/* Takes a value and the line breaks after it, and returns how many of those there were. */
static size_t take_value(struct cursor *text, struct bytes *value)
{
    const struct bytes rest = cursor_rest(text);
    size_t breaks = 0;
    size_t taken = 0;

    *value = (struct bytes){rest.data, 0};
    for (; taken < rest.size; taken++) {
        const uint8_t c = rest.data[taken];

        if (c == '\0') {
            text->failed = true;
            return 0;
        }
        if (c == '\r' || c == '\n')
            breaks += c == '\r' || taken == 0 || rest.data[taken - 1] != '\r';
        else if (c == ' ' && breaks == 1)
            breaks = 0;
        else if (breaks > 0)
            break;
        else
            value->size = taken + 1;
    }
    cursor_take(text, taken);
    return breaks;
}

/* A last line without a colon or without a line end is dropped in silence. */
static bool next_attribute(struct cursor *text, struct attribute *attribute)
{
    const struct bytes rest = cursor_rest(text);
    const uint8_t *colon = memchr(rest.data, ':', rest.size);

    if (!colon) {
        cursor_take(text, rest.size);
        return false;
    }
    attribute->key = (struct bytes){rest.data, (size_t)(colon - rest.data)};
    cursor_take(text, attribute->key.size + 1);
    if (cursor_u8(text) != ' ' || !is_valid_key(attribute->key))
        text->failed = true;

    const size_t breaks = take_value(text, &attribute->value);

    attribute->ends_section = breaks > 1;
    return breaks > 0;
}

bool jar_next_section(struct cursor *text, struct bytes *section)
{
    const struct bytes rest = cursor_rest(text);
    struct attribute attribute = {0};
    bool has_attributes = false;

    while (!attribute.ends_section && next_attribute(text, &attribute))
        has_attributes = true;
    *section = (struct bytes){rest.data, rest.size - cursor_left(text)};
    return has_attributes && !text->failed;
}

bool jar_section_name(struct bytes section, struct bytes *value)
{
    struct cursor text = cursor_of(section);
    struct attribute attribute;

    if (!next_attribute(&text, &attribute) || !key_is(attribute.key, "Name", ""))
        return false;
    *value = attribute.value;
    return true;
}

bool jar_attribute(struct bytes section, const char *key, struct bytes *value)
{
    struct cursor text = cursor_of(section);
    bool found = false;

    for (struct attribute attribute; next_attribute(&text, &attribute);) {
        if (key_is(attribute.key, key, "")) {
            *value = attribute.value;
            found = true;
        }
    }
    return found;
}

bool jar_value_text(struct bytes value, char *text, size_t capacity)
{
    size_t length = 0;
    size_t next = 0;

    for (bool in_break = false; next < value.size; next++) {
        const uint8_t c = value.data[next];
        const bool is_break = c == '\r' || c == '\n';

        /* What follows a break within a value is the space that marks a continued line. */
        if (!is_break && !in_break) {
            if (length + 1 == capacity)
                break;
            text[length++] = (char)c;
        }
        in_break = is_break;
    }
    text[length] = '\0';
    return next == value.size;
}

bool jar_find_digest(struct bytes section, const char *suffix, struct jar_digest *digest)
{
    struct cursor text = cursor_of(section);
    size_t best = COUNT_OF(DIGEST_KEYS);

    for (struct attribute attribute; next_attribute(&text, &attribute);) {
        for (size_t i = 0; i < COUNT_OF(DIGEST_KEYS) && i <= best; i++) {
            if (key_is(attribute.key, DIGEST_KEYS[i].prefix, suffix)) {
                *digest = (struct jar_digest){DIGEST_KEYS[i].hash, attribute.value};
                best = i;
            }
        }
    }
    return best < COUNT_OF(DIGEST_KEYS);
}

/* Android's Base64 decoders skip white space and do not insist on the padding. */
bool jar_digest_equals(const struct jar_digest *stated, const struct digest *actual)
{
    uint8_t expected[BASE64_DIGEST_SIZE];
    size_t matched = 0;

    EVP_EncodeBlock(expected, actual->data, (int)actual->size);
    for (size_t i = 0; i < stated->value.size; i++) {
        const uint8_t c = stated->value.data[i];

        if (c == ' ' || c == '\t' || c == '\r' || c == '\n')
            continue;
        if (expected[matched] == '\0' || c != expected[matched])
            return false;
        matched++;
    }
    return expected[matched] == '\0' || expected[matched] == '=';
}
