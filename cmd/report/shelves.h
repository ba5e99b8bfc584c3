/* Gathers the items of a document in the order in which a page shows them. */
#ifndef ROMAUDIT_REPORT_SHELVES_H
#define ROMAUDIT_REPORT_SHELVES_H

#include "cmd/report/groups.h"
#include "cmd/report/words.h"

/* The objects in the array `key`. */
item_list shelves_items(const json_t *object, const char *key, struct arena *arena);

/* How much of the reader's attention a finding needs. */
enum shelf {
    SHELF_OPEN,
    SHELF_NOTES,
    SHELF_OF_THE_ROM, /* with --add or --remove: the ROM alone has it too */
    SHELF_ACCEPTED,
};

/* Whether --add or --remove changed the ROM. */
bool shelves_has_add_ons(const json_t *document);

enum shelf shelves_place_of(const json_t *finding);

/* Worst first. */
item_list shelves_get(const json_t *document, enum shelf shelf, struct arena *arena);

/* The items of "fixed" that are worse than a note. */
item_list shelves_fixed(const json_t *document, struct arena *arena);

/* "2 fatal findings, 1 error". */
const char *shelves_severities(const item_list *findings, struct arena *arena);

/*
 * One group for each rule and severity, worst first. A published platform key leads its group, and
 * other keys follow by how much they sign.
 */
struct groups shelves_by_rule(const json_t *document, const item_list *findings,
                              struct arena *arena);

/* The digests of the keys that sign "android"; without it, those of the system's shared user. */
string_list shelves_platform_keys(const json_t *document, struct arena *arena);

/* Whether a finding says that the platform key is published. */
bool shelves_is_platform_key(const json_t *document, const json_t *finding, struct arena *arena);

/* "not_checked" by reason, with the checks that did not run at all before the partial ones. */
struct groups shelves_not_checked(const json_t *document, struct arena *arena);

#endif
