/* How the zygote finds overlays: OverlayScanner, and before Android 11 the scan of idmap. */
#include <string.h>

#include "analyzers/android/apex/apexd.h"
#include "analyzers/android/overlays/internal.h"
#include "formats/apk/overlay_entries.h"

uint32_t overlay_partition_policies(const char *partition)
{
    static const struct {
        const char *partition;
        enum overlay_policy policy;
    } policies[] = {
        {"vendor", POLICY_VENDOR},
        {"odm", POLICY_ODM},
        {"oem", POLICY_OEM},
        {"product", POLICY_PRODUCT},
    };

    for (size_t i = 0; i < COUNT_OF(policies); i++)
        if (text_equal(partition, policies[i].partition))
            return POLICY_PUBLIC | policies[i].policy;
    return POLICY_PUBLIC | POLICY_SYSTEM;
}

/* The overlay directory that holds the app at any depth, or NULL. */
static const char *overlay_directory_of(const struct platform *platform, const struct app *app)
{
    if (app->directory)
        return text_ends_with(app->directory, "/overlay") ? app->directory : NULL;
    if (!strstr(app->code_path, "/overlay/"))
        return NULL;

    const char *directory =
        app->apex ? arena_format(platform->arena, "/apex/%s/overlay", text_or(app->apex->name, ""))
                  : arena_format(platform->arena, "/%s/overlay", text_or(app->partition, ""));

    return layout_path_is_within(app->code_path, directory) ? directory : NULL;
}

/* Before Android 10 idmap reads no subdirectory of /vendor/overlay but that of the theme. */
static struct verdict reaches_file(const struct platform *platform, const char *directory,
                                   const struct apk *apk)
{
    const char *below = text_starts_with(apk->path, directory) ? apk->path + strlen(directory) : "";

    if (release_has(platform->api, ZYGOTE_USES_IDMAP2) || strchr(below, '/') == strrchr(below, '/'))
        return verdict_yes(NULL);

    const char *key = "ro.boot.vendor.overlay.theme";
    const struct property theme = properties_get(platform->properties, key);
    const char *themed = arena_format(platform->arena, "/vendor/overlay/%s/%s",
                                      text_or(theme.value, ""), text_basename(apk->path));

    if (!theme.unknown || !text_equal(directory, "/vendor/overlay"))
        return (struct verdict){.answer = answer_of(text_equal(apk->path, themed))};
    return (struct verdict){
        .answer = ANSWER_UNKNOWN,
        .reason =
            arena_format(platform->arena,
                         "its subdirectory is read only if %s names it (give it with --prop)", key),
    };
}

/* The zygote follows no reference in a manifest. */
static int32_t inline_integer(const struct element *element, enum attribute_id id, int32_t fallback)
{
    const struct attribute *attribute = element_attribute(element, id);

    return attribute && value_is_integer(attribute->value) ? (int32_t)attribute->value.data
                                                           : fallback;
}

static bool has_unset_property(const struct platform *platform, const char *names)
{
    const string_list keys = text_split(platform->arena, text_or(names, ""), ',');

    for (size_t i = 0; i < keys.count; i++)
        if (!properties_get(platform->properties, keys.items[i]).value)
            return true;
    return false;
}

/* From Android 11 the zygote runs the lite parser. Before, idmap only opens the APK. */
static const struct rejection *zygote_rejection(const struct package *package)
{
    const struct rejection *lite = package->rejected[STAGE_LITE];

    if (package->rejected[STAGE_ARCHIVE])
        return package->rejected[STAGE_ARCHIVE];
    return release_has(package->scope.platform->api, HAS_OVERLAY_CONFIG) &&
                   !package_is_skipped(lite)
               ? lite
               : NULL;
}

/* The zygote tests android:requiredSystemPropertyName as the boot scan does. */
static void apply_condition(const struct package *package, const struct element *tag,
                            struct found_overlay *found)
{
    const struct rejection *lite = package->rejected[STAGE_LITE];
    const struct rejection *rejection =
        package_is_skipped(lite) ? lite : package->rejected[STAGE_FULL];
    const char *names = values_inline_string(tag, ATTR_REQUIRED_SYSTEM_PROPERTY_NAME);

    if (package_is_skipped(rejection) && rejection->certain) {
        found->excluded = rejection->reason;
        found->property_may_be_set = rejection->cause == REJECTED_OTHER_VARIANT &&
                                     has_unset_property(package->scope.platform, names);
    } else if (package_is_skipped(rejection)) {
        found->overlay.doubt = rejection->reason;
    } else if (rejection && !text_is_empty(names)) {
        found->overlay.doubt = "another fault of its manifest hides whether its property matches";
    }
}

static void scan_apk(const struct platform *platform, const struct app *app, const struct apk *apk,
                     const char *doubt, struct partition_scan *scan)
{
    if (apk->state == APK_UNREADABLE || apk->is_lfs_pointer)
        scan->unread = arena_format(platform->arena, "%s could not be read", apk->path);

    const struct element *tag =
        apk->state == APK_READ ? element_child(apk->manifest, "overlay") : NULL;

    if (!tag || !element_attribute(tag, ATTR_TARGET_PACKAGE))
        return;

    const struct package *package = package_parse(platform, apk, (apk_list){0}, ORIGIN_SYSTEM);
    const struct rejection *rejection = zygote_rejection(package);

    if (!package->name || (rejection && rejection->certain))
        return;
    if (package->overlay)
        tag = package->overlay;

    struct found_overlay found = {
        .overlay =
            {
                .apk = apk,
                .name = package->name,
                .target = text_or(values_inline_string(tag, ATTR_TARGET_PACKAGE), "@"),
                .policies = overlay_partition_policies(scan->partition),
                .enforces_overlayable = package->target_sdk >= FIRST_API_WITH_OVERLAYABLE,
                .doubt = rejection ? rejection->reason : doubt,
            },
        .app = app,
        .priority = inline_integer(
            tag, ATTR_PRIORITY, release_has(platform->api, HAS_OVERLAY_CONFIG) ? 0 : NO_PRIORITY),
        .is_static = inline_integer(tag, ATTR_IS_STATIC, 0) != 0,
    };

    apply_condition(package, tag, &found);
    LIST_PUSH(platform->arena, &scan->overlays, found);
}

struct partition_scan overlay_scanner_scan(const struct platform *platform, const char *partition)
{
    struct partition_scan scan = {.partition = partition};

    for (size_t i = 0; i < platform->rom->apps.count; i++) {
        const struct app *app = &platform->rom->apps.items[i];

        if (!text_equal(release_partition_of(app->partition, app->apex), partition) ||
            !(app->apex ? release_has(platform->api, APEX_OVERLAYS_BELONG_TO_PARTITION)
                        : release_scans_overlays_of(platform->api, partition)))
            continue;

        const char *directory = overlay_directory_of(platform, app);
        const struct verdict mounted =
            directory ? apexd_mounts(platform, app->apex) : verdict_no(NULL);

        for (size_t n = 0; mounted.answer != ANSWER_NO && n < app->apks.count; n++) {
            const struct verdict reached = reaches_file(platform, directory, app->apks.items[n]);

            if (reached.answer != ANSWER_NO)
                scan_apk(platform, app, app->apks.items[n],
                         text_or(verdict_doubt(mounted), reached.reason), &scan);
        }
    }
    return scan;
}
