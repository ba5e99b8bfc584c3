#include "formats/base/map.h"

#include <search.h>
#include <string.h>

enum {
    HASH_FACTOR = 31,
};

struct map {
    struct arena *arena;
    void *root;
};

/* Keys often share a long beginning, so the tree is ordered by their hash first. */
struct pair {
    uint32_t hash;
    const char *key;
    const void *value;
};

/* As Java's String.hashCode. Keys that collide only cost their comparison. */
static struct pair pair_of(const char *key)
{
    struct pair pair = {.key = key};

    for (; *key; key++)
        pair.hash = pair.hash * HASH_FACTOR + (uint8_t)*key;
    return pair;
}

static int compare_pairs(const void *a, const void *b)
{
    const struct pair *left = a;
    const struct pair *right = b;

    if (left->hash != right->hash)
        return left->hash < right->hash ? -1 : 1;
    return strcmp(left->key, right->key);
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

    *pair = pair_of(key);

    struct pair **node = tsearch(pair, &map->root, compare_pairs);

    if (!node)
        arena_exhausted();
    (*node)->value = value;
}

void *map_get(const struct map *map, const char *key)
{
    if (!key || !map->root)
        return NULL;

    const struct pair wanted = pair_of(key);
    struct pair **node = tfind(&wanted, &map->root, compare_pairs);

    return node ? (void *)(*node)->value : NULL;
}
