/*
 * All that `diff` and a policy need of one build. It comes from images or from a saved report, and
 * both give the same snapshot.
 */
#ifndef ROMAUDIT_ANDROID_SNAPSHOT_H
#define ROMAUDIT_ANDROID_SNAPSHOT_H

#include "analyzers/android/audit.h"
#include "analyzers/android/snapshot_trust.h"
#include "analyzers/android/updater/facts.h"

#define BUILD_DATE "ro.build.date.utc"
#define SECURITY_PATCH "ro.build.version.security_patch"

struct permission_level {
    const char *name;
    uint32_t level; /* android:protectionLevel */
};

/* One base APK with its splits. For an expanded stub, see romaudit-report(5). */
struct snapshot_package {
    const char *name; /* NULL if the APK is broken; then it neither loads nor has a cache entry */
    const char *path;
    const char *code_path;
    const char *partition;
    const char *apex;
    enum boot_status status;
    enum conflict conflict;
    const char *reason;   /* NULL only if it simply loads */
    bool in_vendor_place; /* AOSP does not scan it, but the vendor's build may */

    bool is_static_library;
    bool is_stub;
    int64_t version_code;
    int64_t library_version;
    int64_t stub_version_code;
    const char *application_class;
    const char *shared_user;
    bool leaves_shared_user;
    bool privileged;
    struct verdict persistent;
    struct verdict updatable;
    struct signing signing; /* only digests and capabilities */
    string_list components; /* as "service .Watchdog". These three are sorted */
    string_list requested_permissions;
    string_list defined_permissions;
    /* Sorted by name. These two are empty if a saved report is too old to have them. */
    LIST_OF(struct permission_level) permission_levels;
    string_list original_packages;
    bool knows_start_classes;
    string_list start_classes; /* the Application and provider classes in its code; sorted */

    const char *content_id;
    const char *manifest_id;
    const char *cache_entry; /* NULL if the scan writes none */
    int64_t cache_time;      /* what the cache looks at */
    int64_t apk_time;        /* what the reuse of certificates looks at */
};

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
    struct property first_api_level; /* only its value and `unknown` */
    struct updater_facts updater;

    bool cache_enabled;
    const char *cache_disabled_reason;
    const char *cache_unknown; /* what the input lacks to be sure of the cache, or NULL */
    bool cache_follows_framework_time;
    property_list cache_inputs; /* with key, value and unknown; sorted by key */

    struct snapshot_trust trust;

    LIST_OF(struct snapshot_package) packages;
    bool has_framework;
    struct map *by_name;
};

/* Copies all that it needs, as valid UTF-8, so the audit may be freed. */
struct snapshot *snapshot_of(const struct audit *audit, struct arena *arena);

/* Copies in the form that a snapshot holds. `text` may be NULL; the list comes out sorted. */
const char *snapshot_text(struct arena *arena, const char *text);
string_list snapshot_texts(struct arena *arena, const string_list *texts);

/* Sorts `permission_levels`. */
void snapshot_sort_levels(struct snapshot_package *package);

/* Fills what follows from `packages`. */
void snapshot_index(struct snapshot *snapshot, struct arena *arena);

/* The copy of a package that counts (see boot_copy_rank), even if none loads; or NULL. */
const struct snapshot_package *snapshot_find(const struct snapshot *snapshot, const char *name);

/* Whether the partition was read. */
bool snapshot_has_partition(const struct snapshot *build, const char *name);

static inline bool snapshot_may_load(const struct snapshot_package *package)
{
    return package->status == BOOT_LOADED || package->status == BOOT_UNKNOWN;
}

/* Whether it, or another copy of it, certainly loads. */
static inline bool snapshot_is_present(const struct snapshot_package *package)
{
    return package->status == BOOT_LOADED || package->conflict == CONFLICT_RACE;
}

/* The SHA-256 of each signer's certificate, sorted. */
string_list snapshot_signers(const struct snapshot_package *package, struct arena *arena);

/*
 * Those of the package "android". Many dumps lack it; then those of most apps in the system's
 * shared user. Empty if they are not known.
 */
string_list snapshot_platform_signers(const struct snapshot *snapshot, struct arena *arena);

#endif
