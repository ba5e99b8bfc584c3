/* PackageManager's cache of parsed manifests, /data/system/package_cache, in one release. */
#ifndef ROMAUDIT_ANDROID_CACHE_H
#define ROMAUDIT_ANDROID_CACHE_H

#include "analyzers/android/properties/properties.h"

/* How the directory is named. */
enum cache_scheme {
    CACHE_CONSTANT,   /* 26-28: "1", emptied when the build fingerprint changes */
    CACHE_STORAGE,    /* 29-30: a digest of the build fingerprint and two storage switches */
    CACHE_BUILD,      /* 31-32: a digest of the build fingerprint */
    CACHE_PARTITIONS, /* 33 and later: a digest of the build's and six partitions' fingerprints */
};

typedef LIST_OF(struct property) property_list;

/* Each `unknown` names what the input lacks that could change the answer, or is NULL. */
struct cache {
    enum cache_scheme scheme;

    bool enabled;
    const char *disabled_reason; /* "ro.build.type is eng"; NULL if enabled */
    struct property disabled_by;
    const char *enabled_unknown;
    /* A userdebug build numbered "eng.*" also empties a cache older than /system/framework. */
    bool follows_framework_time;

    const char *directory;    /* worked out even if the cache is disabled */
    string_list alternatives; /* 29-30: on the first boot, and after a framework restart */
    const char *directory_unknown;
    property_list inputs; /* that decide whether it survives an OTA, sorted by key */

    struct property fingerprint; /* Build.FINGERPRINT; its value is never NULL */
    /* What packages.xml records. A boot is an upgrade, and the cache is lost, if it differs. */
    const char *upgrade_value;
    const char *upgrade_unknown;

    /*
     * NULL unless it is certain that no fingerprint among the inputs describes this build. Then it
     * says how the build fingerprint differs: "it names build 42, but ro.build.version... is 43".
     * It is set whether or not the cache is enabled.
     */
    const char *pinned;
};

const struct cache *cache_evaluate(const struct properties *properties, int api,
                                   struct arena *arena);

/* What the input lacks to be sure whether there is a cache and what it is called, or NULL. */
const char *cache_doubt(const struct cache *cache);

/* The name of the entry for the package whose code is at `code_path` on the device. */
const char *cache_entry_name(const char *code_path, int api, struct arena *arena);

/* An entry of a cache that survives, and the package that the scan now finds under its name. */
struct cache_lookup {
    int api;
    int writer_api;
    const char *code_path;
    int64_t file_time; /* of the scanned file or directory */
    bool has_entry_time;
    int64_t entry_time;
    int64_t framework_time; /* 0 unless the cache follows the framework's time */
    bool in_apex;
    bool may_differ_by_flags; /* a feature flag may be all that changed */
};

/* Whether the scan takes the entry instead of parsing the APK (PackageCacher.getCachedResult). */
struct verdict cache_uses_entry(const struct cache_lookup *lookup, struct arena *arena);

#endif
