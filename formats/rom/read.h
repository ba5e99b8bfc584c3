/* Reads the facts of a ROM from its tree. What cannot be read is a fault, and the rest goes on. */
#ifndef ROMAUDIT_ROM_READ_H
#define ROMAUDIT_ROM_READ_H

#include "formats/rom/facts.h"
#include "formats/rom/tree.h"

/*
 * Mounts the APEXes and fills all of struct rom, which borrows from `tree`. `given_properties` are
 * the user's KEY=VALUE pairs. An APK_UNREADABLE APK is also a fault. The result does not depend on
 * the size of the pool.
 */
const struct rom *rom_read(struct tree *tree, const string_list *given_properties,
                           struct pool *pool, struct progress *progress,
                           struct arena *arena) NEVER_NULL;

/* Fills only `layout`, `property_files` and `faults`, and opens no APK or APEX. */
const struct rom *rom_read_properties(struct tree *tree, const string_list *given_properties,
                                      struct arena *arena) NEVER_NULL;

#endif
