/* JSON that people and their editors have saved: policies and reports. */
#ifndef ROMAUDIT_CONFIG_JSON_FILE_H
#define ROMAUDIT_CONFIG_JSON_FILE_H

#include <jansson.h>

#include "formats/base/source.h"

enum json_dialect {
    JSON_PLAIN,
    JSON_WITH_COMMENTS, /* those of C, and a comma after the last item */
};

/*
 * Parses UTF-8 or UTF-16, with a byte-order mark or without. A syntax error or a repeated key is
 * reported with its line. The arena owns the result; NULL on failure.
 */
json_t *json_file_read(struct source *source, uint64_t limit, enum json_dialect dialect,
                       struct arena *arena, struct error *error);

/* Hands the caller's reference to the arena. */
void json_file_adopt(struct arena *arena, json_t *json);

/* Whether the first character, in any of those encodings, opens an object or an array. */
bool json_file_probe(struct source *source);

#endif
