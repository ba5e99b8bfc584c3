/* Items of a document, grouped by a key, in the order in which each key first comes. */
#ifndef ROMAUDIT_REPORT_GROUPS_H
#define ROMAUDIT_REPORT_GROUPS_H

#include <jansson.h>

#include "formats/base/map.h"

typedef LIST_OF(const json_t *) item_list;

/* All zero is empty. */
struct groups {
    LIST_OF(item_list *) list;
    struct map *by_key;
};

void groups_add(struct groups *groups, const char *key, const json_t *item, struct arena *arena);

#endif
