/* One release running on one ROM: what the package parser consults besides the APK. */
#ifndef ROMAUDIT_ANDROID_PLATFORM_H
#define ROMAUDIT_ANDROID_PLATFORM_H

#include "analyzers/android/answer.h"
#include "analyzers/android/overlays/overlay.h"
#include "analyzers/android/properties/properties.h"
#include "analyzers/android/release.h"
#include "formats/base/map.h"

#define PLATFORM_PACKAGE "android"
#define FIRST_API_LEVEL "ro.product.first_api_level"
#define FRAMEWORK_PATH "/system/framework/framework-res.apk"

struct apexd;

struct platform {
    const struct rom *rom;
    const struct properties *properties;
    int api;
    int highest_min_sdk;         /* the highest minSdkVersion that counts as met */
    const struct apk *framework; /* framework-res.apk, or NULL */
    overlay_list overlays;       /* those that the parser sees so far */
    const struct overlay_setup *overlay_setup;
    const struct apexd *apexd;                  /* apex/apexd.c */
    const struct config_entries **config_lists; /* system_config.c */
    struct map *features;                       /* features.c */
    struct map *flags;                          /* names to struct feature_flag */
    struct arena *arena; /* for everything derived under this platform; it has a limit */
    uint64_t *steps;     /* see platform_spend */
};

struct platform *platform_new(const struct rom *rom, const struct properties *properties, int api,
                              int highest_min_sdk, struct arena *parent);

/*
 * Counts the items that a search looks at, where a ROM chooses both their number and the number of
 * searches. Gives up beyond LIMIT_ANALYSIS_STEPS.
 */
void platform_spend(const struct platform *platform, uint64_t steps);

/* The manifest's `package`, as written, or NULL. */
const char *platform_package_name(const struct apk *apk);

/* A numeric property, or `fallback` as SystemProperties.getInt gives it. */
int64_t platform_integer(const struct platform *platform, const char *key, int64_t fallback);

/* Whether the device launched with a higher API level than `api`. An unset level counts as 0. */
enum answer platform_launched_after(const struct platform *platform, int api);

/* Whether Build.TYPE is "user", "userdebug" or "eng", as asked. */
bool platform_has_build_type(const struct platform *platform, const char *type);

/* Whether Build.VERSION.CODENAME names a release that is not final. */
bool platform_is_preview(const struct platform *platform);

/* Build.IS_DEBUGGABLE */
enum answer platform_is_debuggable(const struct platform *platform);

/* "the vendor partition" or "the vendor and odm partitions"; NULL for an empty list. */
const char *platform_name_partitions(struct arena *arena, const string_list *names);

/* The missing partitions for which `matters` holds on this release, named as above, or NULL. */
const char *platform_missing(const struct platform *platform,
                             bool (*matters)(int api, const char *partition));

/* Whether the parser keeps an element, given its android:featureFlag (AconfigFlags). */
struct verdict platform_keeps_element(const struct platform *platform,
                                      const struct element *element);

/* The same for an element <tag> whose featureFlag is `condition`, which may be NULL. */
struct verdict platform_keeps_flagged(const struct platform *platform, const char *tag,
                                      const char *condition);

#endif
