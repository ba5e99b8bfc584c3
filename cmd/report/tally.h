/* Counts equal names, so that a report can tell them apart. */
#ifndef ROMAUDIT_REPORT_TALLY_H
#define ROMAUDIT_REPORT_TALLY_H

#include "formats/base/map.h"

/* How often `name` has now been added. The map borrows it. */
static inline size_t tally_add(struct map *seen, const char *name, struct arena *arena)
{
    size_t *count = map_get(seen, name);

    if (!count) {
        count = ARENA_NEW(arena, size_t);
        map_put(seen, name, count);
    }
    return ++*count;
}

#endif
