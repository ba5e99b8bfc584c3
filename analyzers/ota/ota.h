/* What happens to a device that goes from one build to another. */
#ifndef ROMAUDIT_OTA_OTA_H
#define ROMAUDIT_OTA_OTA_H

#include "analyzers/android/boot/boot.h"
#include "analyzers/gate/findings.h"

/* A quarrel with another package that bears on whether this one loads. */
enum conflict {
    CONFLICT_NONE,
    CONFLICT_RACE,        /* one of its copies loads, and any may */
    CONFLICT_SHARED_USER, /* its signer is not that of its shared user */
};

/* One base APK with its splits. For an expanded stub, see romaudit-report(5). */
struct snapshot_package {
    const char *name; /* NULL if the APK is broken; then it neither loads nor has a cache entry */
    const char *path;
    const char *code_path;
    const char *partition;
    bool in_apex;
    enum boot_status status;
    const char *reason; /* why it does not simply load; never NULL */
    enum conflict conflict;

    int64_t version_code;
    bool is_static_library;
    int64_t library_version;
    bool is_stub;
    int64_t stub_version_code;
    const char *application_class;
    const char *shared_user;
    bool leaves_shared_user;
    bool privileged;
    struct verdict persistent;
    struct signing signing;
    string_list components; /* these three are sorted */
    string_list requested_permissions;
    string_list defined_permissions;

    const char *content_id;
    const char *manifest_id;
    const char *cache_entry; /* NULL if the scan writes none */
    int64_t cache_time;      /* what the cache looks at */
    int64_t apk_time;        /* what the reuse of certificates looks at */
};

/* All that is needed of one build. It can be had from a saved report as well as from images. */
struct snapshot {
    int api;     /* whose rules judged it */
    int own_api; /* 0 if the ROM does not say */
    string_list given_properties;
    string_list partitions; /* these three are sorted */
    string_list missing;
    string_list ota_certificates;
    string_list faults;
    const char *build_date;
    const char *security_patch;
    const char *first_api_level;

    bool cache_enabled;
    const char *cache_disabled_reason;
    const char *cache_unknown; /* what the input lacks to be sure of the cache, or NULL */
    bool cache_follows_framework_time;
    property_list cache_inputs; /* with key, value and unknown; sorted by key */

    LIST_OF(struct snapshot_package) packages;
    bool has_framework;
};

enum change_kind {
    CHANGE_RELEASE,
    CHANGE_BUILD_DATE,
    CHANGE_SECURITY_PATCH,
    CHANGE_OTA_CERTIFICATE,
    CHANGE_ADDED,
    CHANGE_REMOVED,
    CHANGE_NAME, /* only in what a device believes: another package wrote the cache entry */
    CHANGE_PATH,
    CHANGE_SIGNER,
    CHANGE_SHARED_USER,
    CHANGE_PERSISTENT,
    CHANGE_PRIVILEGED,
    CHANGE_APPLICATION_CLASS,
    CHANGE_VERSION,
    CHANGE_COMPONENT,
    CHANGE_REQUESTED_PERMISSION,
    CHANGE_DEFINED_PERMISSION,
    CHANGE_MANIFEST, /* only in what a device believes: its bytes differ in some other way */
    CHANGE_CONTENT,  /* under the same versionCode */
    CHANGE_KINDS,
};

/* NULL is "none". An item of a set comes or goes, so one of its two values is NULL. */
struct change {
    enum change_kind kind;
    const char *package; /* NULL for the build as a whole */
    const char *old;
    const char *new;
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
    const char *doubt; /* a clause; NULL if it is certain */
    change_list believes;
};

struct property_change {
    const char *key;
    const char *old;
    const char *new;
    enum answer changed;
};

struct ota {
    enum answer cache_survives;
    const char *cache_reason; /* a clause */
    enum answer is_upgrade;   /* PackageManager takes the first boot for one */
    LIST_OF(struct property_change) properties;
    LIST_OF(struct stale_package) stale;
    change_list changes;      /* by package, then kind */
    string_list not_compared; /* packages on a partition that the other side lacks; sorted */
};

/* Runs every ota-* rule. The result lives in the findings' arena and borrows the snapshots. */
const struct ota *ota_compare(const struct snapshot *old, const struct snapshot *new,
                              struct findings *findings);

const char *ota_change_name(enum change_kind kind);

/* NULL for CONFLICT_NONE. */
const char *ota_conflict_name(enum conflict conflict);

#endif
