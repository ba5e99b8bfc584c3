/*
 * Reading a saved report without trusting it. A key that is absent or of another type is named in
 * the error, as in "packages[2].path".
 */
#ifndef ROMAUDIT_REPORT_DOCUMENT_SAVED_NODE_H
#define ROMAUDIT_REPORT_DOCUMENT_SAVED_NODE_H

#include <jansson.h>

#include "formats/base/text.h"

/* After the first fault the reader goes on with empty values, and the result is thrown away. */
struct saved_reader {
    struct arena *arena;
    struct error *error;
    bool failed;
};

/* A JSON object, and the keys that lead to it. */
struct saved_node {
    struct saved_reader *reader;
    json_t *json;
    const char *place;
};

enum presence {
    REQUIRED,
    NULLABLE,
    OPTIONAL, /* absent or null; every key that is newer than schema 1 is read this way */
};

void saved_refuse(struct saved_node node, const char *key, const char *wanted);
json_t *saved_value(struct saved_node node, const char *key, json_type type,
                    enum presence presence);
const char *saved_text(struct saved_node node, const char *key, enum presence presence);
int64_t saved_integer(struct saved_node node, const char *key, enum presence presence);
bool saved_boolean(struct saved_node node, const char *key, enum presence presence);
struct saved_node saved_object(struct saved_node node, const char *key, enum presence presence);
size_t saved_count(struct saved_node node, const char *key, enum presence presence, size_t most);
struct saved_node saved_item(struct saved_node node, const char *key, size_t index);

/* Sorted. */
string_list saved_texts(struct saved_node node, const char *key, enum presence presence,
                        size_t most);

/* The index of the value in `words`, of which the first may be NULL. */
size_t saved_choice(struct saved_node node, const char *key, const char *const *words, size_t size);

#endif
