/* Typed access to the document. */
#include "cmd/report/document/document.h"

#include <inttypes.h>
#include <string.h>
#include <zlib.h>

#include "formats/base/printable.h"

enum {
    SHARED_TEXTS = 1024,
    LONGEST_SHARED_TEXT = 128,
};

/*
 * Permissions, digests and words such as "no" recur in every package, so a recent string is used
 * again. NULL if the text is not UTF-8.
 */
static json_t *shared_string(const char *text)
{
    static _Thread_local json_t *recent[SHARED_TEXTS];
    const size_t length = strlen(text);

    if (length > LONGEST_SHARED_TEXT)
        return json_string(text);

    json_t **slot = &recent[crc32_z(0, (const Bytef *)text, length) % SHARED_TEXTS];

    if (!text_equal(json_string_value(*slot), text)) {
        json_decref(*slot);
        *slot = json_string(text);
    }
    return json_incref(*slot);
}

static json_t *document_new_text(const char *text)
{
    json_t *json = text ? shared_string(text) : json_null();

    if (!json) {
        struct arena *arena = arena_new();

        json = json_string(printable_in_json(arena, text));
        arena_free(arena);
    }
    return json;
}

void document_set_text(json_t *object, const char *key, const char *text)
{
    json_object_set_new(object, key, document_new_text(text));
}

void document_set_texts(json_t *object, const char *key, const string_list *texts)
{
    json_t *array = document_add_array(object, key);

    for (size_t i = 0; i < texts->count; i++)
        json_array_append_new(array, document_new_text(texts->items[i]));
}

void document_set_integer(json_t *object, const char *key, int64_t value)
{
    json_object_set_new(object, key, json_integer(value));
}

void document_set_boolean(json_t *object, const char *key, bool value)
{
    json_object_set_new(object, key, json_boolean(value));
}

json_t *document_add_object(json_t *object, const char *key)
{
    json_t *child = json_object();

    json_object_set_new(object, key, child);
    return child;
}

json_t *document_add_array(json_t *object, const char *key)
{
    json_t *child = json_array();

    json_object_set_new(object, key, child);
    return child;
}

json_t *document_append_object(json_t *array)
{
    json_t *child = json_object();

    json_array_append_new(array, child);
    return child;
}

const char *document_text(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

string_list document_texts(const json_t *object, const char *key, struct arena *arena)
{
    const json_t *array = json_object_get(object, key);
    string_list texts = {0};

    for (size_t i = 0; i < json_array_size(array); i++) {
        const char *text = json_string_value(json_array_get(array, i));

        if (text)
            LIST_PUSH(arena, &texts, text);
    }
    return texts;
}

int64_t document_integer(const json_t *object, const char *key)
{
    return json_integer_value(json_object_get(object, key));
}

bool document_boolean(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);

    return json_is_true(value);
}

const char *document_sdk_level(const json_t *package, const char *key, struct arena *arena)
{
    return text_or(document_text(package, arena_format(arena, "%s_codename", key)),
                   arena_format(arena, "%" PRId64, document_integer(package, key)));
}

const char *document_advice(const json_t *finding, struct arena *arena)
{
    const char *fix = text_or(document_text(finding, "fix"), "");
    const char *snippet = document_text(finding, "snippet");

    if (!snippet || !text_ends_with(fix, arena_format(arena, "\n%s", snippet)))
        return fix;
    return arena_substring(arena, fix, strlen(fix) - strlen(snippet) - 1);
}

bool document_is_failure(const json_t *document)
{
    return json_is_false(json_object_get(json_object_get(document, "result"), "audited"));
}
