/* The overlayfs mounts of an fstab, by which vendors add files to the standard directories. */
#ifndef ROMAUDIT_CONFIG_FSTAB_H
#define ROMAUDIT_CONFIG_FSTAB_H

#include "formats/base/text.h"

/* One directory whose files appear in another. Neither path ends in a slash. */
struct fstab_layer {
    const char *path;
    const char *target;
};

typedef LIST_OF(struct fstab_layer) fstab_layer_list;

/* Every lowerdir but the mount point itself. Lines that make no sense are passed over. */
fstab_layer_list fstab_overlay_layers(const char *text, struct arena *arena);

#endif
