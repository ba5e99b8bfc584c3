/* PackageManager's scan of a ROM on the first boot of one release. */
#ifndef ROMAUDIT_ANDROID_BOOT_H
#define ROMAUDIT_ANDROID_BOOT_H

#include "analyzers/android/cache.h"
#include "analyzers/android/signers.h"

enum boot_status {
    BOOT_LOADED,
    BOOT_DROPPED,
    BOOT_IGNORED,
    BOOT_UNKNOWN,
};

enum boot_cause {
    CAUSE_NONE,
    CAUSE_NOT_SCANNED,
    CAUSE_OTHER_VARIANT, /* an overlay for other properties */
    CAUSE_IN_DOUBT,      /* it depends on something that the input lacks */
    CAUSE_VENDOR_PLACE,  /* where AOSP does not look, but the vendor's build may */
    CAUSE_LAYOUT,
    CAUSE_NEIGHBOUR, /* dropped with its APEX or an APK beside it, which has the cause */
    CAUSE_BROKEN,
    CAUSE_MANIFEST,
    CAUSE_SIGNATURE,
    CAUSE_STUB,
    CAUSE_APEX_NAME,
    CAUSE_UNPRIVILEGED_MEMBER,
    CAUSE_DUPLICATE,
    CAUSE_RACE,
    CAUSE_CACHE_COLLISION,
    CAUSE_SHARED_USER,
    CAUSE_NATIVE_CODE,
    CAUSE_STATIC_LIBRARY,
    CAUSE_CRASH, /* its scan throws what system_server does not catch */
};

/* A conflict with another package that decides whether this one loads. */
enum conflict {
    CONFLICT_NONE,
    CONFLICT_RACE,        /* one of its copies loads, and any may */
    CONFLICT_SHARED_USER, /* its signer is not that of its shared user */
    CONFLICT_KINDS,
};

struct boot_outcome {
    enum boot_status status;
    enum boot_cause cause;
    const char *reason; /* a clause; NULL for a package that simply loads */
    const char *fix;
    const struct boot_package *rival; /* the one that it loses to or races with */
};

/* One base APK with its splits, or one APK that belongs to no base. */
struct boot_package {
    const struct app *app;
    const struct apk *apk;
    apk_list splits;
    const struct package *preinstalled;
    const struct package *package;      /* in effect: for an expanded stub, the one from its .gz */
    struct package_signature signature; /* of `preinstalled` */
    struct scan_position position;
    struct boot_outcome outcome;
    enum conflict conflict;
    const char *registered_name; /* see boot_registered_name */
    const char *cache_entry;     /* that its parse writes where the cache is on; NULL if none */
    const char *shared_user;     /* that it really joins */
    bool privileged;
    bool promoted; /* privileged through its shared user, not its directory */
    /*
     * A member of its shared user that is scanned later, and makes the user privileged. Android
     * saves that, so the second boot promotes this package too, or drops it (`later_refusal`).
     */
    const struct boot_package *later_promoter;
    const char *later_refusal;
    const char *native_doubt; /* why its native code may make the scan drop it after all, or NULL */
    const char *mismatch_doubt; /* why its shared user may refuse its signer, or NULL */
    struct verdict persistent;
};

struct boot {
    const struct platform *platform;
    const struct cache *cache;
    /* In the order of the ROM's apps. An index means the same APK on every release. */
    LIST_OF(struct boot_package) packages;
    LIST_OF(struct boot_package *) scan_order; /* the same; those that are not scanned come last */
    const struct boot_package *framework;      /* the package "android" if it loads, else NULL */
    struct map *by_name;                       /* for boot_find */
    struct map *by_process;                    /* for boot_process_members */
};

/* `highest_min_sdk` is the highest minSdkVersion that counts as met, if above `api`. */
const struct boot *boot_scan(const struct rom *rom, const struct properties *properties, int api,
                             int highest_min_sdk, struct arena *arena);

/* The name that PackageManager knows: PACKAGE_VERSION for a static shared library. May be NULL. */
const char *boot_registered_name(const struct package *package);

/* The whole version of a static library, with its versionMajor. */
int64_t boot_static_version(const struct package *package);

/*
 * Which copy of a name counts: the first with the highest rank. That is the copy that loads;
 * failing that, one that may. The rank is 0 for a copy that does not load.
 */
int boot_copy_rank(enum boot_status status, bool in_vendor_place);

/* The copy of a registered name that counts, or NULL if none may load. */
const struct boot_package *boot_find(const struct boot *boot, const char *name);

/* The packages of its shared user that may run in this one's process, itself included. */
string_list boot_process_members(const struct boot *boot, const struct boot_package *package);

bool boot_may_load(const struct boot_package *package);

/* The same, with three answers. The reason of an unknown names the package. */
struct verdict boot_loads(const struct boot_package *package);

/* A shared user that exists, and is privileged, before the scan: built in, or <oem-defined-uid>. */
bool boot_is_predefined_user(const struct platform *platform, const char *name);

/* The partition whose flag it carries on this release: odm counts as vendor on Android 9 and 10. */
const char *boot_partition_flag(const struct boot *boot, const struct boot_package *package);

/*
 * Whether its file is a Git LFS pointer in a tree or an archive, where the device has the real one.
 * In a filesystem image a pointer is what the device gets.
 */
bool boot_is_unfetched(const struct boot *boot, const struct boot_package *package);

/* Why some package may be hidden from the audit ("the input lacks ..."), or NULL. */
const char *boot_incomplete(const struct boot *boot);

/* Why the platform's package cannot be consulted, or NULL. */
const char *boot_without_framework(const struct boot *boot);

const char *boot_status_name(enum boot_status status);

/* NULL for CONFLICT_NONE. */
const char *boot_conflict_name(enum conflict conflict);

#endif
