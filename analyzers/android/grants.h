/* Who defines each permission after the boot scan, and which preinstalled app gets it. */
#ifndef ROMAUDIT_ANDROID_GRANTS_H
#define ROMAUDIT_ANDROID_GRANTS_H

#include "analyzers/android/allowlist.h"
#include "analyzers/android/system_config.h"

struct grants;

const struct grants *grants_collect(const struct boot *boot);

struct definition {
    const struct boot_package *owner; /* the first in the scan that defines the permission */
    uint32_t base;                    /* of the protection level */
    uint32_t flags;
    const char *doubt; /* why the definition may not count, or NULL */
};

/* NULL if no package that may load defines the permission. */
const struct definition *grants_definition(const struct grants *grants, const char *permission);

/* Whether some package defines it. The reason of an unknown names what the input lacks. */
struct verdict grants_is_defined(const struct grants *grants, const char *permission);

struct effective_request {
    const char *name;
    const char *doubt;                /* why the request may be void, or NULL */
    const struct config_entry *split; /* the <split-permission> that adds it, or NULL */
};

typedef LIST_OF(struct effective_request) effective_request_list;

/* The manifest's requests, and then what ParsingPackageUtils.convertSplitPermissions adds. */
effective_request_list grants_requests(const struct grants *grants, const struct package *package);

/* The <split-permission> entries that may count and have this <new-permission>. */
config_entry_list grants_splits_into(const struct grants *grants, const char *permission);

/* Whether an app so signed gets the signature permissions of `owner`, which may be NULL. */
bool grants_trusts(const struct boot_package *owner, const struct signing *signing);

/* Whether privilege gives the app only those permissions that have the flag vendorPrivileged. */
bool grants_is_vendor_app(const struct boot *boot, const struct boot_package *package);

/* PermissionManagerServiceImpl.checkPrivilegedPermissionAllowlist */
struct verdict grants_passes_allowlist(const struct boot *boot, const struct boot_package *package,
                                       const char *permission);

/* Whether the package is signed as the permission's owner or as the platform. */
bool grants_by_signature(const struct grants *grants, const struct boot_package *package,
                         const struct definition *definition);

/* Whether only the lack of the flag vendorPrivileged keeps a permission from a privileged app. */
bool grants_withheld_from_vendor(const struct grants *grants, const struct boot_package *package,
                                 const struct definition *definition);

/* Whether the package's UID holds the permission on a first boot, before any runtime grant. */
enum answer grants_holds(const struct grants *grants, const struct boot_package *package,
                         const char *permission);

#endif
