/* The resources that one APK holds for the manifest of another. */
#ifndef ROMAUDIT_ROM_SHARED_RESOURCES_H
#define ROMAUDIT_ROM_SHARED_RESOURCES_H

#include "formats/rom/apk_files.h"

/*
 * Completes `resources` of APKs that have been read: in a group, what one member leaves to the
 * others; in the package "android", the ids of package 0x01 that any manifest reaches, and
 * FRAMEWORK_CONFIGS; in an overlay, the entries named like those of its target; and all that these
 * reach in turn. An APK whose table fails now becomes broken or unreadable.
 */
void shared_resources_complete(const apk_file_list *files, struct pool *pool);

#endif
