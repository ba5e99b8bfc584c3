/*
 * The zip's metadata, as recovery's CheckPackageMetadata compares it with the device. A block OTA
 * makes the same checks in its own script, of whatever its metadata has.
 */
#include "analyzers/android/updater/internal.h"
#include "formats/base/date.h"

static const char *setting(const struct updater *updater, const char *key)
{
    return ota_setting(&updater->package->metadata, key);
}

static bool is_listed(const char *list, const char *separators, const char *item)
{
    for (;; list++) {
        const size_t length = strcspn(list, separators);

        if (length == strlen(item) && strncmp(list, item, length) == 0)
            return true;
        list += length;
        if (*list == '\0')
            return false;
    }
}

/* TryUpdateBinary. Many A/B builds leave the property unset, so only "false" tells. */
static void check_type(const struct updater *updater)
{
    const struct updater_facts *facts = &updater->running->updater;
    const struct property is_ab = updater_property(facts, HAS_AB_UPDATES);
    const struct property takes_both = updater_property(facts, ALLOWS_NON_AB);

    if (updater->payload && !text_equal(setting(updater, "ota-type"), "AB"))
        updater_object(updater, OTA_CAUSE_METADATA, UPDATE_NO_CODE, "ota-type",
                       "the OTA's metadata lacks ota-type=AB");
    if (is_ab.unknown)
        return;
    if (updater->payload && updater_is_false(facts, HAS_AB_UPDATES))
        updater_object(updater, OTA_CAUSE_METADATA, UPDATE_NO_CODE, HAS_AB_UPDATES,
                       "the OTA is an A/B package, and the old " HAS_AB_UPDATES " is false");
    if (updater->payload || !property_is_true(is_ab) || property_is_true(takes_both))
        return;
    if (takes_both.unknown)
        updater_doubt(updater, OTA_CAUSE_METADATA,
                      "the old side's " ALLOWS_NON_AB " is not known without %s",
                      takes_both.unknown);
    else
        updater_object(updater, OTA_CAUSE_METADATA, UPDATE_NO_CODE, HAS_AB_UPDATES,
                       "the OTA has no payload.bin, and the old build takes only A/B packages");
}

static void check_device(const struct updater *updater)
{
    const char *wanted = setting(updater, "pre-device");

    if (!wanted) {
        if (updater->payload)
            updater_object(updater, OTA_CAUSE_METADATA, UPDATE_NO_CODE, "pre-device",
                           "the OTA's metadata has no pre-device");
        return;
    }

    const char *device = updater_need(updater, OTA_CAUSE_OTHER_DEVICE, PRODUCT_DEVICE);

    /* AOSP parts the names by "|", and LineageOS by the others too. */
    if (device && !is_listed(wanted, "|,:", device))
        updater_object(updater, OTA_CAUSE_OTHER_DEVICE, UPDATE_NO_CODE, wanted,
                       "the OTA is for another device, %s, and the old build is for %s", wanted,
                       device);
}

static void check_base(const struct updater *updater, const char *key, const char *property,
                       const char *separators)
{
    const char *wanted = setting(updater, key);
    const char *value = wanted ? updater_need(updater, OTA_CAUSE_OTHER_BASE, property) : NULL;

    if (value && !is_listed(wanted, separators, value))
        updater_object(updater, OTA_CAUSE_OTHER_BASE, UPDATE_NO_CODE, key,
                       "the OTA's %s is %s, and the old build is %s", key, wanted, value);
}

static void check_date(const struct updater *updater)
{
    int64_t running = 0;
    int64_t date = 0;
    const bool is_dated = text_to_integer(setting(updater, "post-timestamp"), &date);
    const bool is_downgrade = text_equal(setting(updater, "ota-downgrade"), "yes");

    if (!is_dated && !updater->payload)
        return;
    updater->update->has_date = true;
    if (is_downgrade && (setting(updater, "pre-build") || !updater->payload))
        return;
    if (!updater_need_date(updater, &running))
        return;
    if (!is_dated)
        updater_object(updater, OTA_CAUSE_METADATA, UPDATE_NO_CODE, "post-timestamp",
                       "the OTA's metadata has no valid post-timestamp");
    else if (date < running)
        updater_object(updater, OTA_CAUSE_BUILD_OLDER, UPDATE_NO_CODE, BUILD_DATE,
                       "the OTA's post-timestamp, %s, is before the old " BUILD_DATE ", %s%s",
                       date_with_seconds(updater->arena, date),
                       date_with_seconds(updater->arena, running),
                       is_downgrade ? ", and a downgrade must be incremental" : "");
}

/* ViolatesSPLDowngrade reads metadata.pb, which says the same. */
static void check_patch_level(const struct updater *updater)
{
    const char *level = setting(updater, "post-security-patch-level");
    const char *running = updater->running->security_patch;

    if (release_has(updater->running->api, RECOVERY_CHECKS_PATCH_LEVEL) && level &&
        !updater->update->is_downgrade && text_compare(level, running) < 0)
        updater_object(updater, OTA_CAUSE_BUILD_OLDER, UPDATE_NO_CODE, SECURITY_PATCH,
                       SECURITY_PATCH " goes back from %s to %s", running, level);
}

/* LineageOS checks this only on user builds. */
static void check_tags(const struct updater *updater)
{
    const struct updater_facts *facts = &updater->running->updater;
    const char *fingerprint = setting(updater, "post-build");

    if (!fingerprint || !release_has(updater->running->api, RECOVERY_CHECKS_BUILD_TAGS))
        return;

    const char *tags = updater_need(updater, OTA_CAUSE_METADATA, BUILD_TAGS);

    if (tags && !text_equal(text_basename(fingerprint), tags))
        updater_object(updater, OTA_CAUSE_METADATA, UPDATE_NO_CODE, "post-build",
                       "the OTA's post-build ends in %s, and the old " BUILD_TAGS " is %s",
                       text_basename(fingerprint), tags)
            ->is_tolerated = !text_equal(updater_property(facts, BUILD_TYPE).value, "user");
}

void updater_check_metadata(const struct updater *updater)
{
    if (updater->payload && !updater->package->metadata.is_present) {
        updater_object(updater, OTA_CAUSE_METADATA, UPDATE_NO_CODE, "metadata",
                       "the zip has no META-INF/com/android/metadata");
        return;
    }
    check_patch_level(updater);
    check_type(updater);
    check_device(updater);
    if (updater->payload && setting(updater, "serialno"))
        updater_doubt(updater, OTA_CAUSE_OTHER_DEVICE,
                      "the OTA is only for the devices with the serial numbers %s",
                      setting(updater, "serialno"));
    check_base(updater, "pre-build-incremental", BUILD_NUMBER, "");
    check_base(updater, "pre-build", "ro.build.fingerprint", "|");
    check_date(updater);
    if (updater->payload)
        check_tags(updater);
}
