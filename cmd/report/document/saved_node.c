#include "cmd/report/document/saved_node.h"

#include "cmd/report/document/document.h"

void saved_refuse(struct saved_node node, const char *key, const char *wanted)
{
    if (!node.reader->failed)
        error_set(node.reader->error, ERROR_MALFORMED,
                  "not a report that romaudit can use: %s%s must be %s; scan the build again",
                  node.place, key, wanted);
    node.reader->failed = true;
}

json_t *saved_value(struct saved_node node, const char *key, json_type type, enum presence presence)
{
    static const char *const nouns[] = {
        [JSON_OBJECT] = "an object",   [JSON_ARRAY] = "a list",       [JSON_STRING] = "a string",
        [JSON_INTEGER] = "an integer", [JSON_TRUE] = "true or false",
    };
    json_t *value = json_object_get(node.json, key);

    if (value && (json_typeof(value) == type || (type == JSON_TRUE && json_is_false(value))))
        return value;
    if (presence == REQUIRED || (!json_is_null(value) && (value || presence != OPTIONAL)))
        saved_refuse(node, key, nouns[type]);
    return NULL;
}

const char *saved_text(struct saved_node node, const char *key, enum presence presence)
{
    return text_or(json_string_value(saved_value(node, key, JSON_STRING, presence)),
                   presence == REQUIRED ? "" : NULL);
}

int64_t saved_integer(struct saved_node node, const char *key, enum presence presence)
{
    return json_integer_value(saved_value(node, key, JSON_INTEGER, presence));
}

bool saved_boolean(struct saved_node node, const char *key, enum presence presence)
{
    const json_t *value = saved_value(node, key, JSON_TRUE, presence);

    return json_is_true(value);
}

struct saved_node saved_object(struct saved_node node, const char *key, enum presence presence)
{
    return (struct saved_node){node.reader, saved_value(node, key, JSON_OBJECT, presence),
                               arena_format(node.reader->arena, "%s%s.", node.place, key)};
}

size_t saved_count(struct saved_node node, const char *key, enum presence presence, size_t most)
{
    const size_t size = json_array_size(saved_value(node, key, JSON_ARRAY, presence));

    if (size > most)
        saved_refuse(node, key,
                     arena_format(node.reader->arena, "within the limit of %zu items", most));
    return node.reader->failed ? 0 : size;
}

struct saved_node saved_item(struct saved_node node, const char *key, size_t index)
{
    return (struct saved_node){
        node.reader, json_array_get(json_object_get(node.json, key), index),
        arena_format(node.reader->arena, "%s%s[%zu].", node.place, key, index)};
}

string_list saved_texts(struct saved_node node, const char *key, enum presence presence,
                        size_t most)
{
    const size_t size = saved_count(node, key, presence, most);
    string_list list = document_texts(node.json, key, node.reader->arena);

    if (list.count != size)
        saved_refuse(node, key, "a list of strings");
    string_list_sort_unique(&list);
    return list;
}

size_t saved_choice(struct saved_node node, const char *key, const char *const *words, size_t size)
{
    const char *word = saved_text(node, key, NULLABLE);

    for (size_t i = 0; i < size; i++)
        if (text_equal(word, words[i]))
            return i;
    saved_refuse(node, key, "one of the words that romaudit-report(5) lists");
    return 0;
}
