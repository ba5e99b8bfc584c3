/* Which partition a directory is, by its content. Failures to look into it are left to place_check.
 */
#ifndef ROMAUDIT_ROM_NAMING_CONTENT_H
#define ROMAUDIT_ROM_NAMING_CONTENT_H

#include "formats/image/place.h"
#include "formats/rom/naming.h"

enum content_kind {
    CONTENT_UNKNOWN,
    CONTENT_PARTITION,
    CONTENT_ABOVE_SYSTEM, /* its "system" is /system: the device's root, or else a dump */
    CONTENT_SYSTEM_OTHER,
    CONTENT_APEX,
};

struct content {
    enum content_kind kind;
    const char *name; /* of a CONTENT_PARTITION */
};

struct content naming_by_content(struct place *top);

/* Whether it has what only the system partition has. Accepts NULL. */
bool naming_holds_framework(struct place *top);

/* Whether it has what only the device's root has, such as init. */
bool naming_looks_like_root(struct place *top);

/* Whether it has something that Android would read from a partition. */
bool naming_looks_like_partition(struct place *top);

/* The narrower test for a directory of unknown name: it has apps or properties. */
bool naming_has_apps_or_properties(struct place *top);

/* Whether a file in it is named like an image of system or super. */
bool naming_holds_images(struct place *top, struct arena *arena);

/*
 * The same; or it has none of a partition's directories, and has an image or archive of any name
 * or a folder of such images.
 */
bool naming_holds_packed_rom(struct place *top, struct arena *arena);

/* False for NULL and for a mount point, which holds only links and empty directories, if that. */
bool naming_holds_content(struct place *directory);

/* The target of a link, or of the small file that a dump made of one; else NULL. Accepts NULL. */
const char *naming_link_target(struct place *place, struct arena *arena);

#endif
