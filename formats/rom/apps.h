/* Finds the APKs of a tree and groups them as PackageManager would be handed them. */
#ifndef ROMAUDIT_ROM_APPS_H
#define ROMAUDIT_ROM_APPS_H

#include "formats/rom/apk_files.h"
#include "formats/rom/facts.h"

/*
 * Fills `apps` and `native_libraries`, appends to `faults`, and appends to `files` the APKs that
 * are to be read. One that cannot be, such as a dangling link, has its state and problem already.
 */
void apps_find(struct rom *rom, struct tree *tree, apk_file_list *files, struct arena *arena);

#endif
