/* Small string helpers. Strings from a ROM are bytes: nothing here assumes valid UTF-8. */
#ifndef ROMAUDIT_BASE_TEXT_H
#define ROMAUDIT_BASE_TEXT_H

#include <string.h>

#include "formats/base/arena.h"
#include "formats/base/cursor.h"

typedef LIST_OF(const char *) string_list;

/* Most comparisons with a name fail at the first byte, so that is tested without a call. */
static inline bool text_starts_with(const char *text, const char *prefix)
{
    return !*prefix || (*text == *prefix && strncmp(text, prefix, strlen(prefix)) == 0);
}

bool text_ends_with(const char *text, const char *suffix);

/* The next four accept NULL, which equals only NULL and sorts first. */
int text_compare(const char *a, const char *b);

static inline bool text_equal(const char *a, const char *b)
{
    return a && b ? *a == *b && strcmp(a, b) == 0 : a == b;
}

static inline bool text_is_empty(const char *text)
{
    return !text || !*text;
}

static inline const char *text_or(const char *text, const char *fallback)
{
    return text ? text : fallback;
}

/* The whole of `text` as a decimal number with an optional minus sign. Accepts NULL. */
bool text_to_integer(const char *text, int64_t *value);

/* Lower-case hexadecimal. */
char *text_hex(struct arena *arena, const uint8_t *data, size_t size);

/* A NUL-padded name of `units` UTF-16LE code units, with '?' for whatever is not ASCII. */
char *text_from_utf16_field(struct arena *arena, struct cursor *cursor, size_t units);

/* What follows the last slash. */
const char *text_basename(const char *path);

/* Every piece, empty ones too: "a,,b" has three and "" has one. */
string_list text_split(struct arena *arena, const char *text, char separator);
char *text_join(struct arena *arena, const string_list *list, const char *separator);

/* "a, b, c and 4 more". */
const char *text_enumerate(struct arena *arena, const string_list *items, size_t most);

bool string_list_has(const string_list *list, const char *text);

/* Sorts bytewise and removes repeats. */
void string_list_sort_unique(string_list *list);

#endif
