#include "cmd/report/groups.h"

void groups_add(struct groups *groups, const char *key, const json_t *item, struct arena *arena)
{
    if (!groups->by_key)
        groups->by_key = map_new(arena);

    item_list *group = map_get(groups->by_key, key);

    if (!group) {
        group = ARENA_NEW(arena, item_list);
        map_put(groups->by_key, key, group);
        LIST_PUSH(arena, &groups->list, group);
    }
    LIST_PUSH(arena, group, item);
}
