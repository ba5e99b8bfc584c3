/* The entries of an open resource table, by id and by name. */
#ifndef ROMAUDIT_APK_RESOURCE_LOOKUP_H
#define ROMAUDIT_APK_RESOURCE_LOOKUP_H

#include "formats/apk/apk.h"
#include "formats/apk/resource_table.h"

/*
 * Makes a reference that Android can follow while it parses a package a VALUE_REFERENCE, with the
 * package id that the table itself uses. One into a shared library stays a dynamic reference.
 * Other values are returned as they are. A NULL `table` stands for an APK without one.
 */
struct value resource_normalize(const struct resource_table *table, struct value value);

/*
 * Fills `*resource`, with strings in `arena` and references normalized, or zeroes it if no
 * configuration has the entry. As on a device, a malformed entry counts as missing.
 */
bool resource_lookup(struct resource_table *table, uint32_t id, struct arena *arena,
                     struct resource *resource, struct error *error);

/* Sets `*name` to "TYPE/NAME", in the table's arena, or to NULL if the type has no such entry. */
bool resource_name_at(struct resource_table *table, const struct table_type *type, uint16_t index,
                      const char **name, struct error *error);

/* Sets `*id` to that of "TYPE/NAME", or to 0. */
bool resource_find_name(struct resource_table *table, const char *name, uint32_t *id,
                        struct error *error);

#endif
