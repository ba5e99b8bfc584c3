/* The Android releases that romaudit models. A fact that varies by release is an array of them. */
#ifndef ROMAUDIT_BASE_API_H
#define ROMAUDIT_BASE_API_H

#include <stddef.h>

enum {
    API_FIRST = 26,
    API_LAST = 36,
    API_COUNT = API_LAST - API_FIRST + 1,
};

static inline size_t api_index(int api)
{
    return (size_t)(api - API_FIRST);
}

#endif
