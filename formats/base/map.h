/* Strings to pointers, in a balanced tree, so that no choice of keys can make it slow. */
#ifndef ROMAUDIT_BASE_MAP_H
#define ROMAUDIT_BASE_MAP_H

#include "formats/base/arena.h"

struct map;

struct map *map_new(struct arena *arena) NEVER_NULL;

/* Adds or replaces. The key is borrowed and must outlive the map. */
void map_put(struct map *map, const char *key, const void *value);

/* NULL if the key is absent or NULL. The value is as const as it was when it was put. */
void *map_get(const struct map *map, const char *key);

#endif
