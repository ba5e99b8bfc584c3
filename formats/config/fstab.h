/* An fstab's overlayfs mounts, by which vendors add files, and its mounts through dm-verity. */
#ifndef ROMAUDIT_CONFIG_FSTAB_H
#define ROMAUDIT_CONFIG_FSTAB_H

#include "formats/base/text.h"

/* One directory whose files appear in another. Neither path ends in a slash. */
struct fstab_layer {
    const char *path;
    const char *target;
};

typedef LIST_OF(struct fstab_layer) fstab_layer_list;

/* Every lowerdir but the mount point itself. Lines that make no sense are skipped. */
fstab_layer_list fstab_overlay_layers(const char *text, struct arena *arena);

/* The partitions that must have a hash tree in vbmeta for the boot to go on. Sorted and unique. */
string_list fstab_verified_partitions(const char *text, struct arena *arena);

#endif
