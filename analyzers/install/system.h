/* The packages that an install meets, and the names that they own. */
#ifndef ROMAUDIT_INSTALL_SYSTEM_H
#define ROMAUDIT_INSTALL_SYSTEM_H

#include "analyzers/android/libraries.h"
#include "analyzers/install/install.h"

/* Names that only one package can own. */
enum claim_kind {
    CLAIM_PERMISSION,
    CLAIM_PERMISSION_GROUP,
    CLAIM_AUTHORITY,
    CLAIM_KINDS,
};

/* The ROM after its boot, with what the device has installed. */
struct running_system {
    const struct boot *boot;
    const struct device *device; /* or NULL */
    LIST_OF(struct installed) packages;
    struct map *names;
    struct map *claims[CLAIM_KINDS];
    struct libraries *libraries; /* also those of updates that have been found to install */
    const char *incomplete;      /* why it may have further preinstalled packages, or NULL */
    bool has_unread_updates;     /* it has apps in /data whose manifests were not supplied */
};

struct running_system *install_system(const struct boot *boot, const struct device *device);

/* Makes the static or SDK library of an APK outside the ROM known. `doubt` may be NULL. */
void install_offer_library(struct running_system *system, const struct package *package,
                           const char *doubt);

string_list install_claimed_names(const struct package *package, enum claim_kind kind);

struct ownership {
    const struct installed *owner; /* NULL if no known package claims the name */
    const char *doubt;             /* why another package may own it, or NULL */
};

/* Where `self` races another package for the name, the other is given, with a doubt. */
struct ownership install_owner(const struct running_system *system, enum claim_kind kind,
                               const char *name, const struct installed *self);

#endif
