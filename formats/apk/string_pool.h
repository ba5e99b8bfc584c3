/* A pool of strings (ResStringPool), read one string at a time. */
#ifndef ROMAUDIT_APK_STRING_POOL_H
#define ROMAUDIT_APK_STRING_POOL_H

#include "formats/apk/chunk.h"

/* Zeroed, it is an empty pool. */
struct string_pool {
    struct source *source;
    uint64_t index; /* where the offsets are */
    uint64_t start; /* of the strings */
    uint64_t end;
    uint64_t decoded; /* bytes so far: strings may overlap, so the pool's size is no bound */
    uint32_t count;
    bool is_utf8;
};

/* Makes the checks that Android makes when it loads a pool. `chunk` has passed chunk_check. */
bool string_pool_open(struct string_pool *pool, struct source *source, const struct chunk *chunk,
                      struct error *error);

/*
 * Decodes a string to UTF-8, or sets `*text` to NULL if the index or the string is broken, which is
 * no failure. A NUL within it becomes C0 80, as in Java, so that it never equals its own beginning.
 */
bool string_pool_get(struct string_pool *pool, uint32_t index, struct arena *arena,
                     const char **text, struct error *error);

#endif
