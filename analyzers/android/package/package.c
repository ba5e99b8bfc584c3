#include "analyzers/android/package/package.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

#include "analyzers/android/package/internal.h"

#define FIX_MANIFEST "Correct the manifest and rebuild the app."

enum {
    VERSION_MAJOR_SHIFT = 32,
};

static struct arena *arena_of(const struct package *package)
{
    return package->scope.platform->arena;
}

void package_reject(struct package *package, struct rejection rejection)
{
    for (size_t i = 0; i < package->rejections.count; i++) {
        const struct rejection *known = &package->rejections.items[i];

        if (known->cause == rejection.cause && (known->certain || !rejection.certain))
            return;
    }
    LIST_PUSH(arena_of(package), &package->rejections, rejection);
}

void package_reject_element(struct package *package, struct verdict kept,
                            enum rejection_cause cause, const char *reason, const char *fix)
{
    const bool certain = kept.answer == ANSWER_YES;

    if (!certain)
        reason = arena_format(arena_of(package), "%s, but %s", reason, kept.reason);
    package_reject(package, (struct rejection){cause, certain, reason, text_or(fix, FIX_MANIFEST)});
}

static void reject(struct package *package, enum rejection_cause cause, const char *reason,
                   const char *fix)
{
    package_reject(package, (struct rejection){cause, true, reason, fix});
}

const struct rejection *package_rejection(const struct package *package)
{
    for (size_t i = 0; i < package->rejections.count; i++)
        if (package->rejections.items[i].certain)
            return &package->rejections.items[i];
    return package->rejections.count ? &package->rejections.items[0] : NULL;
}

const char *package_split_name(const struct apk *apk)
{
    const char *split =
        apk->state == APK_READ ? element_named_text(apk->manifest, NAMESPACE_NONE, "split") : NULL;

    return text_is_empty(split) ? NULL : split;
}

const char *package_class_name(const struct package *package, const char *name)
{
    if (text_is_empty(name) || (name[0] != '.' && strchr(name, '.')))
        return name;
    return arena_format(arena_of(package), "%s%s%s", text_or(package->name, ""),
                        name[0] == '.' ? "" : ".", name);
}

/* FrameworkParsingPackageUtils.validateName */
static bool is_valid_name(const char *name)
{
    bool at_front = true;

    for (const char *at = name; *at; at++) {
        const unsigned char c = (unsigned char)*at;

        if (c != '.' && !isalpha(c) && (at_front || (!isdigit(c) && c != '_')))
            return false;
        at_front = c == '.';
    }
    return strchr(name, '.') && !text_equal(name, ".") && !text_equal(name, "..");
}

/* Such as Huawei's "androidhwext". */
static bool is_vendors_framework(const struct package *package)
{
    return text_starts_with(package->scope.base->path, "/system/framework/") && *package->name &&
           !strchr(package->name, '.');
}

/* These attributes are read by name, and count only with an integer type. */
static bool named_boolean(const struct element *element, const char *name, bool fallback)
{
    const struct attribute *attribute = element_named(element, NAMESPACE_NONE, name);

    return attribute && value_is_integer(attribute->value) ? attribute->value.data != 0 : fallback;
}

static int64_t version_code_of(const struct value_scope *scope, const struct element *manifest)
{
    const int32_t code = values_integer(scope, manifest, ATTR_VERSION_CODE, 0);

    if (!release_has(scope->platform->api, HAS_LONG_VERSION_CODES))
        return code;

    const uint64_t major = (uint32_t)values_integer(scope, manifest, ATTR_VERSION_CODE_MAJOR, 0);

    return (int64_t)(major << VERSION_MAJOR_SHIFT | (uint32_t)code);
}

static void read_identity(struct package *package, const struct element *manifest)
{
    const struct value_scope *scope = &package->scope;
    const int api = scope->platform->api;
    const bool is_platform = text_equal(package->name, PLATFORM_PACKAGE);
    const char *shared_user = values_fixed_string(scope, manifest, ATTR_SHARED_USER_ID);
    const int32_t last_shared =
        values_integer(scope, manifest, ATTR_SHARED_USER_MAX_SDK_VERSION, 0);

    package->split = package_split_name(scope->base);
    package->version_code = version_code_of(scope, manifest);
    package->version_name = values_string(scope, manifest, ATTR_VERSION_NAME);
    package->revision_code = values_integer(scope, manifest, ATTR_REVISION_CODE, 0);
    package->core_app = named_boolean(manifest, "coreApp", false);
    package->updatable_system = !release_has(api, HONOURS_UPDATABLE_SYSTEM) ||
                                named_boolean(manifest, "updatableSystem", true);
    package->shared_user = text_is_empty(shared_user) ? NULL : shared_user;
    package->leaves_shared_user = package->shared_user && last_shared != 0 && last_shared < api &&
                                  release_has(api, SHARED_USER_CAN_BE_LEFT);
    if (!package->name)
        reject(package, REJECTED_BAD_NAME, "its manifest names no package", FIX_MANIFEST);
    else if (!is_platform && is_vendors_framework(package))
        package_reject(package, (struct rejection){
                                    REJECTED_BAD_NAME, false,
                                    arena_format(arena_of(package),
                                                 "AOSP refuses the name \"%s\", which has no dot, "
                                                 "but vendors exempt their own framework resources",
                                                 package->name),
                                    NULL});
    else if (!is_platform && !is_valid_name(package->name))
        reject(package, REJECTED_BAD_NAME,
               arena_format(arena_of(package), "\"%s\" is not a valid package name", package->name),
               "Use letters, digits and _ in two or more parts, each starting with a letter.");
    if (package->shared_user && !is_platform && !is_valid_name(package->shared_user))
        reject(package, REJECTED_BAD_SHARED_USER,
               arena_format(arena_of(package), "its sharedUserId \"%s\" is not a valid name",
                            package->shared_user),
               "Give the shared user a name with at least one dot, like a package's.");
    if (package->split)
        reject(package, REJECTED_CLUSTER,
               arena_format(arena_of(package), "it is the split \"%s\", and has no base APK",
                            package->split),
               "Put the base APK and its splits together in one directory.");
}

/* ParsingPackageUtils.buildProcessName */
static const char *process_name(const struct package *package, const char *written)
{
    if (text_is_empty(written))
        return package->name;
    if (written[0] == ':')
        return arena_format(arena_of(package), "%s%s", text_or(package->name, ""), written);
    return written;
}

static void read_application(struct package *package, const struct element *application,
                             struct verdict kept)
{
    const struct value_scope *scope = &package->scope;
    const char *class_name = values_fixed_string(scope, application, ATTR_NAME);

    package->application = application;
    package->application_class = package_class_name(package, class_name);
    package->process = process_name(package, values_string(scope, application, ATTR_PROCESS));
    package->enabled = values_boolean(scope, application, ATTR_ENABLED, true);
    package->debuggable = values_boolean(scope, application, ATTR_DEBUGGABLE, false);
    package->direct_boot_aware = values_boolean(scope, application, ATTR_DIRECT_BOOT_AWARE, false);
    package->has_code = values_boolean(scope, application, ATTR_HAS_CODE, true) != ANSWER_NO;
    package->test_only = values_boolean(scope, application, ATTR_TEST_ONLY, false) == ANSWER_YES;
    if (class_name && !*class_name)
        package_reject_element(package, kept, REJECTED_MALFORMED,
                               "its <application> has an empty android:name", NULL);
    package_read_application_children(package, application, kept);
}

static bool is_request(const char *tag)
{
    return text_equal(tag, "uses-permission") || text_equal(tag, "uses-permission-sdk-23") ||
           text_equal(tag, "uses-permission-sdk-m");
}

static void read_manifest_children(struct package *package, const struct element *parent,
                                   struct map *permissions)
{
    const struct platform *platform = package->scope.platform;

    for (const struct element *child = parent->first_child; child; child = child->next) {
        const struct verdict kept = platform_keeps_element(platform, child);
        const char *tag = child->name;

        if (kept.answer == ANSWER_NO)
            continue;
        if (text_equal(tag, "application") && !package->application) {
            read_application(package, child, kept);
        } else if (text_equal(tag, "application")) {
            /* The parser only warns, and fails to skip the element's children. */
            if (release_has(platform->api, READS_LATER_APPLICATIONS_CHILDREN))
                read_manifest_children(package, child, permissions);
        } else if (is_request(tag)) {
            package_read_request(package, child, kept);
        } else if (text_equal(tag, "permission") || text_equal(tag, "permission-group")) {
            package_read_permission(package, child, permissions);
        } else if (text_equal(tag, "overlay")) {
            package_read_overlay(package, child);
        }
    }
}

static void check_container(struct package *package, const struct apk *apk)
{
    const int api = package->scope.platform->api;
    const char *whose = apk == package->scope.base
                            ? "its"
                            : arena_format(arena_of(package), "%s's", text_basename(apk->path));

    if (apk->is_zip64 && !release_has(api, OPENS_ZIP64))
        reject(package, REJECTED_BROKEN_APK,
               arena_format(arena_of(package), "%s zip is Zip64, which opens only from Android 12",
                            whose),
               "Pack the APK without Zip64 records.");
    if (package->target_sdk >= TARGET_R && release_has(api, ENFORCES_TARGET_30_MANIFEST) &&
        (apk->table == TABLE_COMPRESSED || apk->table == TABLE_UNALIGNED))
        reject(package, REJECTED_RESOURCE_TABLE,
               arena_format(
                   arena_of(package), "it targets API 30 or later, and %s resources.arsc is %s",
                   whose, apk->table == TABLE_COMPRESSED ? "compressed" : "not aligned to 4 bytes"),
               "Store resources.arsc uncompressed, run zipalign 4, then sign the APK.");
}

static void read_split(struct package *package, const struct apk *split, struct map *names)
{
    const char *file = text_basename(split->path);
    const char *name = package_split_name(split);
    const char *problem = NULL;

    if (!name || map_get(names, name))
        problem = "repeats the base APK or another split";
    else if (!text_equal(platform_package_name(split), package->name))
        problem = "belongs to another package";
    else if (version_code_of(&package->scope, split->manifest) != package->version_code)
        problem = "has another versionCode than the base APK";
    if (problem) {
        reject(package, REJECTED_CLUSTER, arena_format(arena_of(package), "%s %s", file, problem),
               "Keep one base APK in the directory, with the splits that were built with it.");
        return;
    }
    map_put(names, name, split);
    check_container(package, split);

    const struct element *application = element_child(split->manifest, "application");

    if (application)
        package_read_application_children(package, application,
                                          (struct verdict){.answer = ANSWER_YES});
}

/* PackageManagerService.assertPackageIsValid */
static void check_static_library(struct package *package)
{
    const char *problem = NULL;

    if (package->target_sdk < TARGET_O)
        problem = "targets an API level below 26";
    else if (package->shared_user)
        problem = "has a sharedUserId";
    else if (package->components.count)
        problem = "declares components";
    else if (package->permissions.count || package->permission_groups.count)
        problem = "declares permissions";
    else if (package->libraries.count)
        problem = "also declares a <library>";
    else if (package->overlay_target)
        problem = "is also an overlay";
    if (problem)
        reject(package, REJECTED_STATIC_LIBRARY,
               arena_format(arena_of(package), "it is a static shared library, and %s", problem),
               FIX_MANIFEST);
}

static const char *attribute_name(uint32_t id)
{
    switch (id) {
#define ATTRIBUTE_CASE(constant, name, number)                                                     \
    case constant:                                                                                 \
        return name;
        MANIFEST_ATTRIBUTES(ATTRIBUTE_CASE)
#undef ATTRIBUTE_CASE
    default:
        return NULL;
    }
}

static void note_lost_attribute(struct package *package, const struct element *element)
{
    for (size_t i = 0; element && i < element->attribute_count; i++) {
        const struct attribute *attribute = &element->attributes[i];
        const char *name = attribute->lost ? attribute_name(attribute->id) : NULL;

        if (name && !package->lost_attribute &&
            !element_attribute(element, (enum attribute_id)attribute->id))
            package->lost_attribute =
                arena_format(arena_of(package), "android:%s on <%s>", name, element->name);
    }
}

static void read_manifest(struct package *package, bool in_apex)
{
    const struct platform *platform = package->scope.platform;
    const struct element *manifest = package->scope.base->manifest;

    read_identity(package, manifest);
    /* The SDK levels come first wherever they stand: the parser defers the errors that need them.
     */
    for (const struct element *child = manifest->first_child; child; child = child->next) {
        note_lost_attribute(package, child);
        if (text_equal(child->name, "uses-sdk"))
            package_read_sdk(package, child, in_apex);
    }
    note_lost_attribute(package, manifest);
    read_manifest_children(package, manifest, map_new(platform->arena));
    if (!package->application && !element_child(manifest, "instrumentation") &&
        package->target_sdk >= TARGET_R && release_has(platform->api, ENFORCES_TARGET_30_MANIFEST))
        reject(package, REJECTED_MALFORMED,
               "it targets API 30 or later, and has neither <application> nor <instrumentation>",
               "Add <application android:hasCode=\"false\"/> to the manifest.");
}

struct package *package_parse(const struct platform *platform, const struct apk *base,
                              apk_list splits, bool in_apex)
{
    struct package *package = ARENA_NEW(platform->arena, struct package);

    package->name = platform_package_name(base);
    package->scope = (struct value_scope){platform, package->name, base, splits};
    package->process = package->name;
    package->min_sdk = 1;
    package->target_sdk = 1;
    package->enabled = ANSWER_YES;
    package->updatable_system = true;
    if (base->state != APK_READ) {
        const bool broken = base->state == APK_BROKEN;

        package_reject(package,
                       (struct rejection){REJECTED_BROKEN_APK, broken, base->problem,
                                          "Replace the file with a sound APK, or remove it."});
        package->persistence.verdict =
            (struct verdict){broken ? ANSWER_NO : ANSWER_UNKNOWN, "unreadable", base->problem};
        return package;
    }
    read_manifest(package, in_apex);
    check_container(package, base);

    struct map *split_names = map_new(platform->arena);

    for (size_t i = 0; i < splits.count; i++)
        read_split(package, splits.items[i], split_names);
    if (package->static_library)
        check_static_library(package);
    package_read_persistence(package);
    return package;
}
