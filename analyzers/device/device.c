#include "analyzers/device/device.h"

#include <inttypes.h>
#include <string.h>

#include "analyzers/android/system_config.h"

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
    return base ? package_parse(platform, base, splits, false) : NULL;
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

static bool changes_shared_user(const struct device_package *package)
{
    const struct recorded_package *recorded = package->recorded;
    const struct package *rom = package->rom->preinstalled;

    if (recorded && recorded->shared_user)
        return !text_equal(recorded->shared_user, rom->shared_user);
    if (recorded && recorded->uid && !recorded->has_shared_uid)
        return package->rom->shared_user != NULL;
    return package->update && !rom->leaves_shared_user &&
           !text_equal(package->update->shared_user, rom->shared_user);
}

static bool has_other_signer(const struct device_package *package)
{
    const struct signing *rom = package->rom->signature.signing;

    return package->signing->signers.count && !signers_allow_update(package->signing, rom) &&
           !signers_allow_update(rom, package->signing);
}

/* Whether <require-strict-signature> removes the copy in /data. */
static struct verdict fails_strict_signature(const struct platform *platform,
                                             const struct device_package *package)
{
    if (!package->in_data || !has_other_signer(package))
        return verdict_no(NULL);
    return system_config_find(platform, LIST_STRICT_SIGNATURES, package->name, NULL).found;
}

/* InstallPackageHelper.scanSystemPackageLI. NULL if the copy in /data stays. */
static const char *why_rom_wins(const struct platform *platform,
                                const struct device_package *package, struct verdict strict)
{
    const struct boot_package *rom = package->rom;

    if (rom->package != rom->preinstalled && rom->package->version_code == package->version_code)
        return "the copy in /data is the ROM's own, expanded from its stub";
    if (has_other_signer(package) && package->was_preinstalled != ANSWER_YES)
        return "the user's copy has another signer, so it is deleted with its data";
    if (rom->preinstalled->version_code > package->version_code)
        return arena_format(platform->arena,
                            "the ROM's versionCode %" PRId64 " is greater, so the copy in /data "
                            "is deleted",
                            rom->preinstalled->version_code);
    if (release_has(platform->api, NEW_SHARED_USER_DROPS_UPDATE) && changes_shared_user(package))
        return "the ROM's copy has another shared user, so the copy in /data is deleted";
    if (strict.answer == ANSWER_YES)
        return "<require-strict-signature> names it and the copy in /data has another signer";
    return NULL;
}

/* The flag of a copy in /data that has a preinstalled one beneath it. */
static struct verdict update_persistence(const struct device *device,
                                         const struct device_package *package)
{
    const int recorded_api = release_nearest(device->data->record.api);

    if (release_has(device->boot->platform->api, UPDATE_LOSES_PERSISTENCE))
        return (struct verdict){ANSWER_NO, NULL, "this release gives no app in /data the flag"};
    if (package->update)
        return package->update->persistence.verdict;
    if (package->recorded_persistent == ANSWER_YES)
        return (struct verdict){ANSWER_YES, NULL, "the device recorded the flag for it"};
    /* A clear bit tells of the manifest only if the device could have set it. */
    if (package->recorded_persistent == ANSWER_NO && package->was_preinstalled == ANSWER_YES &&
        !release_has(recorded_api, UPDATE_LOSES_PERSISTENCE))
        return (struct verdict){ANSWER_NO, NULL, "the device recorded it without the flag"};
    return (struct verdict){ANSWER_UNKNOWN, NULL,
                            "its APK in /data was not supplied, and packages.xml cannot tell "
                            "whether that is persistent"};
}

static void decide(struct device_package *package, enum active_copy active, const char *reason,
                   struct verdict persistent)
{
    package->active = active;
    package->reason = reason;
    package->persistent = persistent;
}

static void judge_absent(const struct device *device, struct device_package *package,
                         const char *incomplete)
{
    const struct verdict unknown = {ANSWER_UNKNOWN, NULL, incomplete};
    const struct verdict no = {ANSWER_NO, NULL, "it is not preinstalled"};

    if (incomplete && package->was_preinstalled != ANSWER_NO)
        decide(package, ACTIVE_UNKNOWN, incomplete,
               package->in_data && update_persistence(device, package).answer == ANSWER_NO
                   ? update_persistence(device, package)
                   : unknown);
    else if (!package->in_data)
        decide(package, ACTIVE_NONE, "the ROM loads no such package, so its data is deleted", no);
    else
        decide(package, ACTIVE_DATA,
               package->was_preinstalled == ANSWER_YES
                   ? "the ROM loads no such package, so the update stays as an ordinary app"
                   : "it is the user's own app",
               no);
}

static void judge_package(const struct device *device, struct device_package *package,
                          const char *incomplete)
{
    const struct platform *platform = device->boot->platform;

    if (device->other_product) {
        decide(package, ACTIVE_UNKNOWN, "the device is another product",
               (struct verdict){ANSWER_UNKNOWN, NULL, device->other_product});
        return;
    }
    if (!package->rom) {
        judge_absent(device, package, incomplete);
        return;
    }

    const struct verdict strict = fails_strict_signature(platform, package);
    const char *rom_wins = package->in_data ? why_rom_wins(platform, package, strict) : NULL;

    if (!package->in_data || rom_wins) {
        decide(package, ACTIVE_ROM, rom_wins, package->rom->persistent);
        return;
    }
    if (strict.answer == ANSWER_UNKNOWN) {
        const char *doubt = arena_format(
            platform->arena, "<require-strict-signature> may remove the copy in /data: %s",
            strict.reason);

        decide(package, ACTIVE_UNKNOWN, doubt,
               (struct verdict){.answer = answer_either(package->rom->persistent.answer,
                                                        update_persistence(device, package).answer),
                                .reason = doubt});
        return;
    }
    decide(package, ACTIVE_DATA,
           arena_format(platform->arena, "the ROM's versionCode %" PRId64 " is not greater",
                        package->rom->preinstalled->version_code),
           update_persistence(device, package));
    if (package->persistent.answer == ANSWER_YES && package->rom->outcome.status != BOOT_LOADED &&
        package->rom->outcome.cause != CAUSE_RACE)
        package->persistent = (struct verdict){ANSWER_UNKNOWN, NULL, package->rom->outcome.reason};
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
    const char *incomplete = boot_incomplete(boot);

    device->boot = boot;
    device->data = data;
    identify(device);
    collect(device);
    for (size_t i = 0; i < device->packages.count; i++) {
        struct device_package *package = &device->packages.items[i];

        package->rom = boot_find(boot, package->name);
        judge_package(device, package,
                      text_equal(package->name, PLATFORM_PACKAGE)
                          ? text_or(boot_without_framework(boot), incomplete)
                          : incomplete);
    }
    device_judge_cache(device);
    return device;
}
