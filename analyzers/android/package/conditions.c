/* The conditions that a manifest sets on the device: SDK levels, and an overlay's properties. */
#include <inttypes.h>
#include <string.h>

#include "analyzers/android/package/internal.h"

enum {
    PREVIEW_SDK = 10000, /* Build.VERSION_CODES.CUR_DEVELOPMENT */
    HIGHEST_OVERLAY_PRIORITY = 9999,
};

static string_list property_items(const struct platform *platform, const char *key)
{
    const char *value = properties_get(platform->properties, key).value;

    return text_is_empty(value) ? (string_list){0} : text_split(platform->arena, value, ',');
}

/* FrameworkParsingPackageUtils.matchTargetCode: the hash of the API after a dot does not count. */
static const char *bare_codename(const struct platform *platform, const char *codename)
{
    if (!release_has(platform->api, CODENAMES_MAY_HAVE_FINGERPRINT))
        return codename;
    return arena_substring(platform->arena, codename, strcspn(codename, "."));
}

/* FrameworkParsingPackageUtils.computeMinSdkVersion and computeTargetSdkVersion */
static void check_codename(struct package *package, const char *attribute, const char *codename,
                           bool may_be_future)
{
    const struct platform *platform = package->scope.platform;
    const string_list active = property_items(platform, "ro.build.version.all_codenames");
    string_list known = property_items(platform, "ro.build.version.known_codenames");
    const bool is_release = active.count == 0 || text_equal(active.items[0], "REL");

    string_list_sort_unique(&known);
    if (!is_release && string_list_has(&active, bare_codename(platform, codename)))
        return;
    if (is_release && known.count && release_has(platform->api, ACCEPTS_LAST_KNOWN_CODENAME) &&
        text_equal(known.items[known.count - 1], codename))
        return;
    if (may_be_future && codename[0] >= 'A' && codename[0] <= 'Z' &&
        !string_list_has(&known, codename))
        return;
    package_reject(
        package,
        (struct rejection){
            REJECTED_SDK, true,
            arena_format(platform->arena, "%s is the codename \"%s\", which %s rejects", attribute,
                         codename, is_release ? "a release build" : "this preview build"),
            "Rebuild the app against a released SDK, or take the APK from a release build."});
}

static void check_extension(struct package *package, const struct element *extension)
{
    static const struct {
        int32_t sdk;
        const char *key;
    } keys[] = {
        {30, "build.version.extensions.r"},
        {31, "build.version.extensions.s"},
        {33, "build.version.extensions.t"},
        {34, "build.version.extensions.u"},
        {35, "build.version.extensions.v"},
        {36, "build.version.extensions.b"},
        {1000000, "build.version.extensions.ad_services"},
    };
    const struct platform *platform = package->scope.platform;
    const int32_t sdk = values_integer(&package->scope, extension, ATTR_SDK_VERSION, -1);
    const int32_t needed =
        values_integer(&package->scope, extension, ATTR_MIN_EXTENSION_VERSION, -1);
    const char *key = "its build.version.extensions property";

    if (sdk < keys[0].sdk || needed < 0) {
        package_reject_element(package, (struct verdict){.answer = ANSWER_YES}, REJECTED_MALFORMED,
                               "its <extension-sdk> lacks a valid sdkVersion or version", NULL);
        return;
    }
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (keys[i].sdk == sdk)
            key = keys[i].key;

    /* derive_sdk computes the level on the device, so only the user can supply it. */
    const int64_t level = platform_integer(platform, key, -1);

    if (needed > 0 && level < needed)
        package_reject(package, (struct rejection){
                                    REJECTED_SDK, level >= 0,
                                    arena_format(platform->arena,
                                                 "it needs SDK extension %" PRId32 ", and %s is %s",
                                                 needed, key,
                                                 level >= 0 ? "lower"
                                                            : "computed on the device (give "
                                                              "it with --prop)"),
                                    "Ship newer Mainline modules, or an older app."});
}

static void reject_level(struct package *package, const char *attribute, int32_t level,
                         const char *relation)
{
    const struct platform *platform = package->scope.platform;

    package_reject(package,
                   (struct rejection){REJECTED_SDK, true,
                                      arena_format(platform->arena,
                                                   "%s is %" PRId32 ", %s this release's API %d",
                                                   attribute, level, relation, platform->api),
                                      "Use a build of the app that supports this release."});
}

void package_read_sdk(struct package *package, const struct element *uses_sdk, bool in_apex)
{
    const struct value_scope *scope = &package->scope;
    const struct platform *platform = scope->platform;
    const struct value min = values_resolve(scope, uses_sdk, ATTR_MIN_SDK_VERSION).value;
    const struct value target = values_resolve(scope, uses_sdk, ATTR_TARGET_SDK_VERSION).value;
    const int32_t max = values_integer(scope, uses_sdk, ATTR_MAX_SDK_VERSION, INT32_MAX);
    const bool bounded = in_apex && release_has(platform->api, BOUNDS_SDK_IN_APEX);

    package->min_codename = min.type == VALUE_STRING ? min.string : NULL;
    package->min_sdk = value_is_integer(min) ? (int32_t)min.data : !package->min_codename;
    package->target_codename = target.type == VALUE_NULL ? package->min_codename : NULL;
    if (target.type == VALUE_STRING)
        package->target_codename = target.string;
    package->target_sdk = value_is_integer(target) ? (int32_t)target.data : package->min_sdk;

    if (package->min_codename)
        check_codename(package, "minSdkVersion", package->min_codename, false);
    else if (package->min_sdk > platform->highest_min_sdk)
        reject_level(package, "minSdkVersion", package->min_sdk, "above");
    if (package->target_codename) {
        package->target_sdk = PREVIEW_SDK;
        check_codename(package, "targetSdkVersion", package->target_codename, bounded);
    }
    if (bounded && max < platform->api)
        reject_level(package, "it is in an APEX, and maxSdkVersion", max, "below");
    for (const struct element *child = uses_sdk->first_child; child; child = child->next)
        if (text_equal(child->name, "extension-sdk") &&
            release_has(platform->api, CHECKS_SDK_EXTENSIONS))
            check_extension(package, child);
}

static void skip_overlay(struct package *package, bool certain, const char *reason)
{
    package_reject(package, (struct rejection){REJECTED_OVERLAY_CONDITION, certain, reason,
                                               "Nothing, if it is meant for another variant."});
}

static void check_property(struct package *package, const char *key, const char *wanted)
{
    const struct platform *platform = package->scope.platform;
    const struct property property = properties_get(platform->properties, key);
    const char *need =
        arena_format(platform->arena, "the overlay loads only if %s is \"%s\"", key, wanted);

    if (property.unknown)
        skip_overlay(package, false,
                     arena_format(platform->arena, "%s, which depends on %s (give it with --prop)",
                                  need, property.unknown));
    else if (!property.value && !text_starts_with(key, "ro.") && *wanted)
        skip_overlay(package, false,
                     arena_format(platform->arena,
                                  "%s, which no file sets but the running device may (give it with "
                                  "--prop)",
                                  need));
    else if (!text_equal(text_or(property.value, ""), wanted))
        skip_overlay(package, true,
                     arena_format(platform->arena, "%s, and it is \"%s\"", need,
                                  text_or(property.value, "")));
}

/* Java's String.split, which drops empty pieces at the end. */
static string_list condition_items(const struct platform *platform, const char *text)
{
    string_list items = {0};

    if (!release_has(platform->api, OVERLAY_CONDITIONS_ARE_LISTS)) {
        LIST_PUSH(platform->arena, &items, text);
        return items;
    }
    items = text_split(platform->arena, text, ',');
    while (items.count > 0 && !*items.items[items.count - 1])
        items.count--;
    return items;
}

/* FrameworkParsingPackageUtils.checkRequiredSystemProperties */
static void check_overlay_condition(struct package *package, const char *names, const char *values)
{
    if (!*names && !*values)
        return;

    const string_list keys = condition_items(package->scope.platform, names);
    const string_list wanted = condition_items(package->scope.platform, values);

    if (!*names || !*values || keys.count != wanted.count) {
        package_reject_element(package, (struct verdict){.answer = ANSWER_YES}, REJECTED_MALFORMED,
                               "its <overlay> does not give one requiredSystemPropertyValue for "
                               "each requiredSystemPropertyName",
                               NULL);
        return;
    }
    for (size_t i = 0; i < keys.count; i++)
        check_property(package, keys.items[i], wanted.items[i]);
}

void package_read_overlay(struct package *package, const struct element *overlay)
{
    const struct value_scope *scope = &package->scope;
    const struct verdict kept = {.answer = ANSWER_YES};

    package->overlay_target = values_string(scope, overlay, ATTR_TARGET_PACKAGE);
    package->overlay_priority = values_integer(scope, overlay, ATTR_PRIORITY, 0);
    package->overlay_is_static = values_boolean(scope, overlay, ATTR_IS_STATIC, false) != ANSWER_NO;
    if (!package->overlay_target)
        package_reject_element(package, kept, REJECTED_MALFORMED,
                               "its <overlay> has no targetPackage", NULL);
    if (package->overlay_priority < 0 || package->overlay_priority > HIGHEST_OVERLAY_PRIORITY)
        package_reject_element(package, kept, REJECTED_MALFORMED,
                               "the priority of its <overlay> is not between 0 and 9999", NULL);
    check_overlay_condition(
        package, text_or(values_string(scope, overlay, ATTR_REQUIRED_SYSTEM_PROPERTY_NAME), ""),
        text_or(values_string(scope, overlay, ATTR_REQUIRED_SYSTEM_PROPERTY_VALUE), ""));
}
