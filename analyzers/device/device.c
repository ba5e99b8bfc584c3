#include "analyzers/device/device.h"

#include <string.h>

enum {
    FINGERPRINT_NAME = 1,
    FINGERPRINT_DEVICE = 2,
    FINGERPRINT_PRODUCT_PARTS = 3,
};

const char *device_active_name(enum active_copy active)
{
    static const char *const names[] = {
        [ACTIVE_UNKNOWN] = "unknown",
        [ACTIVE_ROM] = "rom",
        [ACTIVE_DATA] = "data",
        [ACTIVE_NONE] = "none",
    };

    return names[active];
}

bool device_same_path(const char *recorded, const struct boot_package *rom)
{
    static const char *const hosts[] = {"", "/system", "/vendor", "/system/vendor"};

    for (size_t i = 0; i < COUNT_OF(hosts); i++)
        if (text_starts_with(recorded, hosts[i]) &&
            text_equal(recorded + strlen(hosts[i]), rom->app->code_path))
            return true;
    return false;
}

/* BRAND, NAME and DEVICE of a fingerprint; empty if it has another form. */
static string_list product_of(struct arena *arena, const char *fingerprint)
{
    const char *end = fingerprint ? strchr(fingerprint, ':') : NULL;
    const string_list parts =
        end ? text_split(arena, arena_substring(arena, fingerprint, (size_t)(end - fingerprint)),
                         '/')
            : (string_list){0};

    return parts.count == FINGERPRINT_PRODUCT_PARTS ? parts : (string_list){0};
}

static void identify(struct device *device)
{
    struct arena *arena = device->boot->platform->arena;
    const struct cache *cache = device->boot->cache;
    const struct packages_xml *record = &device->data->record;

    device->build_fingerprint = record->build_fingerprint;
    if (!record->build_fingerprint && record->fingerprint && strchr(record->fingerprint, '/'))
        device->build_fingerprint = record->fingerprint;
    if (!record->fingerprint)
        device->same_build =
            (struct verdict){ANSWER_UNKNOWN, NULL,
                             device->data->record_name ? "packages.xml records no fingerprint"
                                                       : "the copy of /data lacks packages.xml"};
    else if (text_equal(record->fingerprint, cache->upgrade_value))
        device->same_build = (struct verdict){.answer = ANSWER_YES};
    else if (cache->upgrade_unknown)
        device->same_build = (struct verdict){
            ANSWER_UNKNOWN, NULL,
            arena_format(arena, "the ROM's fingerprint depends on %s", cache->upgrade_unknown)};
    else
        device->same_build = (struct verdict){ANSWER_NO, NULL, "the device runs another build"};

    const string_list theirs = product_of(arena, device->build_fingerprint);
    const string_list ours =
        product_of(arena, cache->fingerprint.unknown ? NULL : cache->fingerprint.value);

    if (theirs.count && ours.count && device->same_build.answer != ANSWER_YES &&
        !text_equal(theirs.items[FINGERPRINT_NAME], ours.items[FINGERPRINT_NAME]) &&
        !text_equal(theirs.items[FINGERPRINT_DEVICE], ours.items[FINGERPRINT_DEVICE]))
        device->other_product =
            arena_format(arena, "the device is another product (%s) than the ROM is for (%s)",
                         text_join(arena, &theirs, "/"), text_join(arena, &ours, "/"));
}

/* SettingBase.setFlags of Android 13 masks the flag out, though the platform always has it. */
static bool records_persistence(const struct packages_xml *record)
{
    for (size_t i = 0; i < record->packages.count; i++)
        if (record->packages.items[i].public_flags & RECORDED_PERSISTENT)
            return true;
    return record->api && !release_has(record->api, RECORD_MASKS_FLAGS);
}

static const struct signing *recorded_signing(struct arena *arena,
                                              const struct recorded_signers *signers)
{
    struct signing *signing = ARENA_NEW(arena, struct signing);
    string_list current = {0};

    for (size_t i = 0; i < signers->current.count; i++)
        LIST_PUSH(arena, &current, signers->current.items[i]);
    string_list_sort_unique(&current);
    for (size_t i = 0; i < current.count; i++)
        LIST_PUSH(arena, &signing->signers, (struct certificate){.sha256 = current.items[i]});
    for (size_t i = 0; i < signers->past.count; i++)
        LIST_PUSH(arena, &signing->lineage,
                  (struct certificate){.sha256 = signers->past.items[i].sha256,
                                       .capabilities = signers->past.items[i].capabilities});
    return signing;
}

/* NULL unless the directory holds one readable base APK. */
static const struct package *parse_app(const struct platform *platform,
                                       const struct installed_app *app)
{
    const struct apk *base = NULL;
    apk_list splits = {0};

    for (size_t i = 0; i < app->apks.count; i++) {
        struct apk *apk = app->apks.items[i];

        if (package_split_name(apk))
            LIST_PUSH(platform->arena, &splits, apk);
        else if (base || !platform_package_name(apk))
            return NULL;
        else
            base = apk;
    }
    return base ? package_parse(platform, base, splits, ORIGIN_DATA) : NULL;
}

static void attach_update(struct device_package *package, const struct package *update)
{
    const struct signing *signing = signers_judge(update).signing;

    package->update = update;
    package->version_code = update->version_code;
    if (signing->signers.count)
        package->signing = signing;
}

static void add_recorded(struct device *device, const struct map *updates, struct arena *arena)
{
    const struct packages_xml *record = &device->data->record;
    const bool has_flags = records_persistence(record);
    struct map *hidden = map_new(arena);
    struct map *seen = map_new(arena);

    for (size_t i = 0; i < record->updated_packages.count; i++)
        map_put(hidden, record->updated_packages.items[i].name, &record->updated_packages.items[i]);
    for (size_t i = 0; i < record->packages.count; i++) {
        const struct recorded_package *recorded = &record->packages.items[i];

        /* Settings.addPackageLPw keeps the first record of a name. */
        if (map_get(seen, recorded->name))
            continue;
        map_put(seen, recorded->name, recorded);

        const struct package *update = map_get(updates, recorded->code_path);
        struct device_package package = {
            .name = recorded->name,
            .path = recorded->code_path,
            .version_code = recorded->version_code,
            .recorded = recorded,
            .hidden = map_get(hidden, recorded->name),
            .recorded_persistent = answer_of(recorded->public_flags & RECORDED_PERSISTENT),
            .in_data = text_starts_with(recorded->code_path, "/data/") ||
                       text_starts_with(recorded->code_path, "/mnt/expand/"),
            .signing = recorded_signing(arena, &recorded->signers),
        };

        package.was_preinstalled = answer_of(!package.in_data || package.hidden ||
                                             (recorded->public_flags & RECORDED_SYSTEM));
        if (!has_flags && package.was_preinstalled == ANSWER_YES)
            package.recorded_persistent = ANSWER_UNKNOWN;
        if (update && text_equal(boot_registered_name(update), package.name))
            attach_update(&package, update);
        LIST_PUSH(arena, &device->packages, package);
    }
}

static int compare_packages(const void *left, const void *right)
{
    const struct device_package *a = left;
    const struct device_package *b = right;
    const int order = text_compare(a->name, b->name);

    return order ? order : text_compare(a->path, b->path);
}

static void collect(struct device *device)
{
    static const struct signing nobody = {0};
    const struct platform *platform = device->boot->platform;
    struct map *updates = map_new(platform->arena);

    for (size_t i = 0; i < device->data->apps.count; i++) {
        const struct installed_app *app = &device->data->apps.items[i];
        const struct package *update = parse_app(platform, app);

        map_put(updates, app->code_path, update);
        if (!update || device->data->record_name)
            continue;

        struct device_package package = {
            .name = boot_registered_name(update),
            .path = app->code_path,
            .recorded_persistent = ANSWER_UNKNOWN,
            .in_data = true,
            .was_preinstalled = ANSWER_UNKNOWN,
            .signing = &nobody,
        };

        attach_update(&package, update);
        LIST_PUSH(platform->arena, &device->packages, package);
    }
    add_recorded(device, updates, device->boot->platform->arena);
    LIST_SORT(&device->packages, compare_packages);
}

const struct device *device_as_recorded(const struct device_data *data, struct arena *arena)
{
    const struct verdict without_rom = {ANSWER_UNKNOWN, NULL, "no ROM was given"};
    struct device *device = ARENA_NEW(arena, struct device);

    device->data = data;
    device->build_fingerprint = data->record.build_fingerprint;
    device->same_build = without_rom;
    device->keeps_cache = without_rom;
    add_recorded(device, map_new(arena), arena);
    LIST_SORT(&device->packages, compare_packages);
    for (size_t i = 0; i < device->packages.count; i++)
        device->packages.items[i].persistent = without_rom;
    return device;
}

const struct device *device_evaluate(const struct boot *boot, const struct device_data *data)
{
    struct device *device = ARENA_NEW(boot->platform->arena, struct device);

    device->boot = boot;
    device->data = data;
    identify(device);
    collect(device);
    device_judge_copies(device);
    device_judge_cache(device);
    return device;
}
