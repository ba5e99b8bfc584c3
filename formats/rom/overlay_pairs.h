/* Reads the resources of each overlay, and looks for their names in its target. */
#ifndef ROMAUDIT_ROM_OVERLAY_PAIRS_H
#define ROMAUDIT_ROM_OVERLAY_PAIRS_H

#include "formats/rom/apk_files.h"

/*
 * Sets `overlay_entries` of every overlay and `target_entries` of every APK with a package name
 * that an overlay targets. An APK whose table fails now becomes broken or unreadable.
 */
void overlay_pairs_read(const apk_file_list *files, struct pool *pool);

#endif
