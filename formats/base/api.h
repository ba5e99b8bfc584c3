/* The Android releases that romaudit models. A fact that varies by release is an array of them. */
#ifndef ROMAUDIT_BASE_API_H
#define ROMAUDIT_BASE_API_H

#include <stddef.h>

enum {
    API_FIRST = 26,
    API_LAST = 37,
    API_COUNT = API_LAST - API_FIRST + 1,
};

/*
 * Stands under each table of differences between releases, and names the last release that the
 * table was compared with. Raising API_LAST then stops the build at every such table.
 */
#define REVIEWED_UP_TO(api)                                                                        \
    _Static_assert(API_LAST == (api), "compare this table with the new release's code")

static inline size_t api_index(int api)
{
    return (size_t)(api - API_FIRST);
}

#endif
