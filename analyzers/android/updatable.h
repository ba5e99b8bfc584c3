/* What an installed package forbids by itself, whatever the update is. */
#ifndef ROMAUDIT_ANDROID_UPDATABLE_H
#define ROMAUDIT_ANDROID_UPDATABLE_H

#include "analyzers/android/boot/boot.h"

/* In the order in which an install meets them. */
enum update_block {
    BLOCK_UPDATABLE_SYSTEM,
    BLOCK_PERSISTENT,
    BLOCK_PLATFORM,
    BLOCK_RESTRICT_UPDATE,
    BLOCK_STATIC_OVERLAY,
    UPDATE_BLOCKS,
};

struct installed_copy {
    const struct platform *platform;
    const char *name;
    const struct package *manifest; /* NULL if it was not supplied */
    const struct boot_package *rom; /* NULL if it is not preinstalled */
    struct verdict persistent;
};

/* Whether this block applies to the copy. The install checks ask one block at a time. */
struct verdict updatable_is_blocked(const struct installed_copy *copy, enum update_block block);

/* The SHA-512 that <restrict-update> demands of an update, or NULL. `rom` may be NULL. */
const char *updatable_required_hash(const struct boot_package *rom);

/* Whether an ordinary, correctly signed update of a preinstalled package would be accepted. */
struct verdict updatable_judge(const struct boot *boot, const struct boot_package *package);

#endif
