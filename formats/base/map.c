#include "formats/base/map.h"

#include <search.h>
#include <string.h>

struct map {
    struct arena *arena;
    void *root;
};

struct pair {
    const char *key;
    const void *value;
};

static int compare_pairs(const void *a, const void *b)
{
    return strcmp(((const struct pair *)a)->key, ((const struct pair *)b)->key);
}

static void leave_to_arena(void *pair)
{
    (void)pair;
}

static void free_nodes(void *map)
{
    tdestroy(((struct map *)map)->root, leave_to_arena);
}

struct map *map_new(struct arena *arena)
{
    struct map *map = ARENA_NEW(arena, struct map);

    map->arena = arena;
    arena_defer(arena, free_nodes, map);
    return map;
}

void map_put(struct map *map, const char *key, const void *value)
{
    struct pair *pair = ARENA_NEW(map->arena, struct pair);

    pair->key = key;

    struct pair **node = tsearch(pair, &map->root, compare_pairs);

    if (!node)
        arena_exhausted();
    (*node)->value = value;
}

void *map_get(const struct map *map, const char *key)
{
    const struct pair wanted = {.key = key};
    struct pair **node = key ? tfind(&wanted, &map->root, compare_pairs) : NULL;

    return node ? (void *)(*node)->value : NULL;
}
