#include "formats/base/text.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

bool text_ends_with(const char *text, const char *suffix)
{
    const size_t length = strlen(text);
    const size_t suffix_length = strlen(suffix);

    return length >= suffix_length && strcmp(text + length - suffix_length, suffix) == 0;
}

int text_compare(const char *a, const char *b)
{
    if (!a || !b)
        return (a != NULL) - (b != NULL);
    return strcmp(a, b);
}

bool text_to_integer(const char *text, int64_t *value)
{
    if (!text)
        return false;

    const char *digits = text + (*text == '-');
    char *end = NULL;

    if (*digits < '0' || *digits > '9')
        return false;
    errno = 0;

    const long long number = strtoll(text, &end, 10);

    if (errno || *end)
        return false;
    *value = number;
    return true;
}

char *text_hex(struct arena *arena, const uint8_t *data, size_t size)
{
    static const char digits[] = "0123456789abcdef";
    char *text = ARENA_ARRAY(arena, char, 2 * size + 1);

    for (size_t i = 0; i < size; i++) {
        text[2 * i] = digits[data[i] >> 4];
        text[2 * i + 1] = digits[data[i] & 0xf];
    }
    return text;
}

char *text_from_utf16_field(struct arena *arena, struct cursor *cursor, size_t units)
{
    char *text = ARENA_ARRAY(arena, char, units + 1);

    for (size_t i = 0; i < units; i++) {
        const uint16_t unit = cursor_u16(cursor);

        text[i] = (char)(unit <= INT8_MAX ? unit : '?');
    }
    return text;
}

const char *text_basename(const char *path)
{
    const char *slash = strrchr(path, '/');

    return slash ? slash + 1 : path;
}

string_list text_split(struct arena *arena, const char *text, char separator)
{
    string_list pieces = {0};

    for (;;) {
        const char *end = strchrnul(text, separator);

        LIST_PUSH(arena, &pieces, arena_substring(arena, text, (size_t)(end - text)));
        if (!*end)
            return pieces;
        text = end + 1;
    }
}

char *text_join(struct arena *arena, const string_list *list, const char *separator)
{
    size_t size = 1;

    for (size_t i = 0; i < list->count; i++)
        size += strlen(list->items[i]) + strlen(separator);

    char *text = ARENA_ARRAY(arena, char, size);
    char *end = text;

    for (size_t i = 0; i < list->count; i++)
        end = stpcpy(stpcpy(end, i ? separator : ""), list->items[i]);
    return text;
}

const char *text_enumerate(struct arena *arena, const string_list *items, size_t most)
{
    if (items->count <= 1)
        return items->count ? items->items[0] : "none";

    const bool all = items->count <= most + 1;
    const string_list head = {items->items, all ? items->count - 1 : most, 0};
    const char *start = text_join(arena, &head, ", ");

    if (all)
        return arena_format(arena, "%s and %s", start, items->items[head.count]);
    return arena_format(arena, "%s and %zu more", start, items->count - most);
}

bool string_list_has(const string_list *list, const char *text)
{
    for (size_t i = 0; i < list->count; i++)
        if (text_equal(list->items[i], text))
            return true;
    return false;
}

static int compare_strings(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

void string_list_sort_unique(string_list *list)
{
    size_t kept = 0;

    LIST_SORT(list, compare_strings);
    for (size_t i = 0; i < list->count; i++)
        if (kept == 0 || strcmp(list->items[kept - 1], list->items[i]) != 0)
            list->items[kept++] = list->items[i];
    list->count = kept;
}
