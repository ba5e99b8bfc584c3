#include "formats/config/parcel_pool.h"

#include <string.h>

#include "formats/base/limits.h"

#define NULL_STRING UINT32_MAX

enum {
    UNIT_SIZE = 2,
    PARCEL_ALIGNMENT = 4,
};

static bool is_name_unit(unsigned unit)
{
    return unit > ' ' && unit <= '~';
}

bool parcel_pool_is_name(const char *text)
{
    for (const char *at = text; *at; at++)
        if (!is_name_unit((unsigned char)*at))
            return false;
    return strchr(text, '.') && strlen(text) <= LIMIT_CONFIG_NAME;
}

/* Parcel::writeString16: a count, UTF-16 units, a NUL unit and padding. NULL unless it is a name.
 */
static const char *read_name(struct cursor *pool, struct arena *arena)
{
    const uint64_t length = cursor_u32(pool);
    char name[LIMIT_CONFIG_NAME + 1] = "";

    if (length == NULL_STRING)
        return NULL;

    const uint64_t size = (length + 1) * UNIT_SIZE;
    struct cursor units = cursor_slice(pool, size + size % PARCEL_ALIGNMENT);

    if (length > LIMIT_CONFIG_NAME)
        return NULL;
    for (size_t i = 0; i < length; i++) {
        const uint16_t unit = cursor_u16(&units);

        if (!is_name_unit(unit))
            return NULL;
        name[i] = (char)unit;
    }
    return parcel_pool_is_name(name) ? arena_string(arena, name) : NULL;
}

string_list parcel_pool_names(struct bytes entry, struct arena *arena)
{
    struct cursor pool = cursor_of(entry);
    const uint32_t position = cursor_u32(&pool);
    const uint32_t count = cursor_u32(cursor_seek(&pool, position));
    string_list names = {0};

    for (uint32_t i = 0; i < count && !pool.failed; i++) {
        const char *name = read_name(&pool, arena);

        if (name)
            LIST_PUSH(arena, &names, name);
    }
    if (pool.failed || cursor_left(&pool) != 0)
        return (string_list){0};
    string_list_sort_unique(&names);
    return names;
}
