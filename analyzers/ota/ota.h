/* What happens to a device that goes from one build to another. */
#ifndef ROMAUDIT_OTA_OTA_H
#define ROMAUDIT_OTA_OTA_H

#include "analyzers/android/snapshot.h"
#include "analyzers/android/updater/updater.h"
#include "analyzers/gate/findings.h"

enum change_kind {
    CHANGE_RELEASE,
    CHANGE_BUILD_DATE,
    CHANGE_SECURITY_PATCH,
    CHANGE_OTA_CERTIFICATE,
    CHANGE_DEVICE,
    CHANGE_ADDED,
    CHANGE_REMOVED,
    CHANGE_NAME,    /* only in a stale entry: another package wrote the cache entry */
    CHANGE_RENAMED, /* with <original-package> */
    CHANGE_PATH,
    CHANGE_SIGNER,
    CHANGE_LINEAGE,
    CHANGE_SHARED_USER,
    CHANGE_PERSISTENT,
    CHANGE_PRIVILEGED,
    CHANGE_APPLICATION_CLASS,
    CHANGE_VERSION,
    CHANGE_COMPONENT,
    CHANGE_REQUESTED_PERMISSION,
    CHANGE_DEFINED_PERMISSION,
    CHANGE_PERMISSION_LEVEL,
    CHANGE_MANIFEST, /* only in a stale entry: its bytes differ in some other way */
    CHANGE_CONTENT,  /* under the same versionCode */
    CHANGE_APEX_ADDED,
    CHANGE_APEX_REMOVED,
    CHANGE_APEX_VERSION,
    CHANGE_APEX_PAYLOAD_KEY,
    CHANGE_APEX_SIGNER,
    CHANGE_AVB_ROOT_KEY,
    CHANGE_AVB_FLAGS,
    CHANGE_AVB_ROLLBACK_INDEX,
    CHANGE_KINDS,
};

/* NULL is "none". An item of a set comes or goes, so one of its two values is NULL. */
struct change {
    enum change_kind kind;
    const char *package; /* NULL for the build as a whole */
    const char *old;
    const char *next;
};

typedef LIST_OF(struct change) change_list;

enum certainty {
    CERTAINTY_CERTAIN,
    CERTAINTY_POSSIBLE, /* it depends on the device, such as on when that wrote its cache */
    CERTAINTY_UNKNOWN,  /* it depends on something that the input lacks */
};

/* A package of the new build that the device reads from the old build's cache entry. */
struct stale_package {
    const struct snapshot_package *package;
    enum certainty certainty;
    const char *doubt;  /* a clause; NULL if it is certain */
    change_list missed; /* what the device does not see */
};

struct property_change {
    const char *key;
    const char *old;
    const char *next;
    enum answer changed;
};

struct ota {
    const struct ota_verdict *update; /* NULL unless the new side is an OTA package */
    bool is_other_device;             /* then the changes are listed, and not judged */
    enum answer cache_survives;
    const char *cache_reason; /* a clause */
    enum answer is_upgrade;   /* PackageManager takes the first boot for one */
    LIST_OF(struct property_change) properties;
    LIST_OF(struct stale_package) stale;
    change_list changes;      /* by package, then kind */
    string_list not_compared; /* packages on a partition that the other side lacks; sorted */
};

/*
 * Runs every ota-* rule. `package` may be NULL; with one, so may `next`, and only `update` is then
 * filled in. The result lives in the findings' arena and borrows the snapshots.
 */
const struct ota *ota_compare(const struct snapshot *old, const struct snapshot *next,
                              const struct ota_package *package, struct findings *findings);

const char *ota_change_name(enum change_kind kind);

#endif
