/* Findings about a ROM on a real device's /data. */
#include <inttypes.h>

#include "analyzers/device/device.h"

static const char *rom_path(const struct device_package *package)
{
    return package->rom ? package->rom->apk->path : package->path;
}

static void check_shadow(const struct device *device, const struct device_package *package,
                         struct findings *findings)
{
    if (package->active == ACTIVE_UNKNOWN && package->in_data && package->rom)
        findings_not_checked(findings, RULE_DATA_UPDATE_SHADOWS, package->name, package->reason);
    if (package->active != ACTIVE_DATA || !package->rom)
        return;

    const struct verdict rom = package->rom->persistent;
    const struct verdict update = package->persistent;
    const bool known = rom.answer != ANSWER_UNKNOWN && update.answer != ANSWER_UNKNOWN;
    const bool differs = known && rom.answer != update.answer;
    const char *effect = "";

    if (differs)
        effect =
            arena_format(findings->arena, " So the app is %s: %s.",
                         update.answer == ANSWER_YES ? "persistent, though the ROM's copy is not"
                                                     : "not persistent, though the ROM's copy is",
                         update.reason);
    if (!known)
        findings_not_checked(findings, RULE_DATA_UPDATE_SHADOWS, package->name,
                             update.answer == ANSWER_UNKNOWN ? update.reason : rom.reason);

    struct finding *finding = findings_add(
        findings, RULE_DATA_UPDATE_SHADOWS, package->name, rom_path(package),
        "The device keeps its update in %s, with versionCode %" PRId64 ", because %s.%s",
        package->path, package->version_code, package->reason, effect);

    if (differs) {
        finding->severity = SEVERITY_ERROR;
        finding->subject = "persistence";
    } else if (device->same_build.answer == ANSWER_YES && package->hidden &&
               package->hidden->version_code == package->rom->preinstalled->version_code) {
        finding->severity = SEVERITY_NOTE;
        finding->fix = "Nothing. The device already runs this build with this update.";
    }
}

static void check_stale(const struct device_package *package, struct findings *findings)
{
    if (package->stale.answer == ANSWER_YES)
        findings_add(
            findings, RULE_DATA_STALE_CACHE, package->name, rom_path(package),
            "The device keeps its package cache, and with it another build's manifest: %s.",
            package->stale.reason);
    if (package->stale.answer == ANSWER_UNKNOWN)
        findings_add(findings, RULE_DATA_STALE_CACHE, package->name, rom_path(package),
                     "The device keeps its package cache, and may use another build's manifest: "
                     "%s. This is not certain: %s.",
                     package->stale.reason, package->stale_doubt)
            ->severity = SEVERITY_WARNING;
}

/* The verdict for the very copy that the device recorded; NULL if there is none to compare. */
static const struct verdict *prediction(const struct device_package *package,
                                        const struct map *unloaded)
{
    const struct boot_package *rom = package->rom ? package->rom : map_get(unloaded, package->name);

    if (package->stale.answer != ANSWER_NO)
        return NULL;
    if (package->active == ACTIVE_DATA)
        return package->update && package->rom ? &package->persistent : NULL;
    if (!rom || rom->package->version_code != package->version_code)
        return NULL;
    if (package->in_data ? rom->package != rom->preinstalled : device_same_path(package->path, rom))
        return &rom->persistent;
    return NULL;
}

static void check_flag(const struct device_package *package, const struct verdict *predicted,
                       struct findings *findings)
{
    if (package->recorded_persistent == ANSWER_UNKNOWN)
        findings_not_checked(findings, RULE_DATA_FLAG_MISMATCH, NULL,
                             "this packages.xml does not record persistence, as on Android 13");
    else if (predicted->answer == ANSWER_UNKNOWN)
        findings_not_checked(findings, RULE_DATA_FLAG_MISMATCH, package->name, predicted->reason);
    else if (predicted->answer != package->recorded_persistent)
        findings_add(findings, RULE_DATA_FLAG_MISMATCH, package->name, rom_path(package),
                     "The device recorded %s as %s, but by stock Android's rules it is %s: %s.",
                     package->name,
                     predicted->answer == ANSWER_YES ? "not persistent" : "persistent",
                     predicted->answer == ANSWER_YES ? "persistent" : "not", predicted->reason);
}

static void check_flags(const struct device *device, struct findings *findings)
{
    const struct boot *boot = device->boot;
    const int recorded_api = device->data->record.api;
    struct map *unloaded = map_new(findings->arena);

    if (device->same_build.answer != ANSWER_YES) {
        findings_not_checked(findings, RULE_DATA_FLAG_MISMATCH, NULL, device->same_build.reason);
        return;
    }
    if (recorded_api && release_nearest(recorded_api) != boot->platform->api) {
        findings_not_checked(findings, RULE_DATA_FLAG_MISMATCH, NULL,
                             "the device runs another release than the one that is judged");
        return;
    }
    for (size_t i = 0; i < boot->packages.count; i++)
        if (boot->packages.items[i].package->name && !boot_may_load(&boot->packages.items[i]))
            map_put(unloaded, boot->packages.items[i].package->name, &boot->packages.items[i]);
    for (size_t i = 0; i < device->packages.count; i++) {
        const struct verdict *predicted = prediction(&device->packages.items[i], unloaded);

        if (predicted)
            check_flag(&device->packages.items[i], predicted, findings);
    }
}

static void note_gaps(const struct device *device, struct findings *findings)
{
    const char *incomplete = boot_incomplete(device->boot);

    if (device->keeps_cache.answer == ANSWER_UNKNOWN)
        findings_not_checked(findings, RULE_DATA_STALE_CACHE, NULL, device->keeps_cache.reason);
    else if (device->keeps_cache.answer == ANSWER_YES && !device->data->record_name)
        findings_not_checked(findings, RULE_DATA_STALE_CACHE, NULL, device->same_build.reason);
    if (!incomplete)
        return;
    findings_not_checked(findings, RULE_DATA_UPDATE_SHADOWS, NULL, incomplete);
    findings_not_checked(findings, RULE_DATA_APP_DELETED, NULL, incomplete);
    if (device->keeps_cache.answer == ANSWER_YES)
        findings_not_checked(findings, RULE_DATA_STALE_CACHE, NULL, incomplete);
    if (device->same_build.answer == ANSWER_YES)
        findings_not_checked(findings, RULE_DATA_FLAG_MISMATCH, NULL, incomplete);
}

void device_check(const struct device *device, struct findings *findings)
{
    findings_ran(findings, TOPIC_DATA);
    if (device->other_product) {
        for (enum rule rule = 0; rule < RULE_COUNT; rule++)
            if (rule_text(rule)->topic == TOPIC_DATA)
                findings_not_checked(findings, rule, NULL, device->other_product);
        return;
    }
    for (size_t i = 0; i < device->packages.count; i++) {
        check_shadow(device, &device->packages.items[i], findings);
        check_stale(&device->packages.items[i], findings);
    }
    device_check_losses(device, findings);
    check_flags(device, findings);
    note_gaps(device, findings);
}
