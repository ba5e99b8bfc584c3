/* Findings about what a device loses at the first boot of a ROM, or does not survive. */
#include "analyzers/android/allowlist.h"
#include "analyzers/device/device.h"

enum {
    MOST_PERMISSIONS_NAMED = 3,
};

/* A device also has apps in updated APEXes, and on partitions that no image of a ROM holds. */
static bool was_read(const struct device *device, const char *path)
{
    const struct platform *platform = device->boot->platform;
    const struct layout *layout = platform->rom->layout;

    for (size_t i = 0; i < layout->partitions.count; i++)
        if (text_starts_with(
                path, arena_format(platform->arena, "/%s/", layout->partitions.items[i].name)))
            return true;
    return false;
}

static void check_removal(const struct device *device, const struct device_package *package,
                          struct findings *findings)
{
    if (!was_read(device, package->path)) {
        findings_not_checked(findings, RULE_DATA_APP_DELETED, package->name,
                             arena_format(findings->arena,
                                          "the ROM lacks the app, but %s may not come from the ROM",
                                          package->path));
        return;
    }

    struct finding *finding = findings_add(
        findings, RULE_DATA_APP_DELETED, package->name, package->path,
        "The ROM does not load %s, so the device deletes that app's data.", package->name);

    finding->severity = SEVERITY_WARNING;
    finding->subject = "removed";
    finding->fix = "If the removal is intended, accept the finding.";
}

static void check_loss(const struct device_package *package, struct findings *findings)
{
    struct arena *arena = findings->arena;
    struct finding *finding = NULL;

    /* The other losses are caused by the ROM's copy. */
    if (!package->rom && package->loss != LOSS_OF_APP && package->loss != LOSS_OF_UPDATE)
        return;
    switch (package->loss) {
    case LOSS_NONE:
        break;
    case LOSS_TO_PREINSTALLED:
        finding =
            findings_add(findings, RULE_DATA_APP_DELETED, package->name, package->rom->apk->path,
                         "The user has installed %s with the signer %s, and the ROM "
                         "preinstalls it with %s. The device deletes the user's copy with "
                         "its data.",
                         package->name, signers_describe(arena, package->signing),
                         signers_describe(arena, package->rom->signature.signing));
        finding->subject = "signer";
        finding->fix = "Preinstall the app with its author's signature (presigned).";
        break;
    case LOSS_OF_APP:
    case LOSS_OF_UPDATE:
        finding = findings_add(findings, RULE_DATA_APP_DELETED, package->name, package->path,
                               "The device loses %s%s: %s.", package->rom ? "its update of " : "",
                               package->name, package->reason);
        finding->severity = package->rom ? SEVERITY_WARNING : SEVERITY_ERROR;
        finding->subject = "shared-user-signer";
        finding->fix = "Keep the shared user's key, or rotate it with a v3 lineage.";
        break;
    case LOSS_OF_UID:
        finding =
            findings_add(findings, RULE_DATA_APP_DELETED, package->name, package->rom->apk->path,
                         "The ROM changes the shared user of %s to %s, so the app gets a new "
                         "UID and loses its data.",
                         package->name, text_or(package->rom->shared_user, "none"));
        finding->subject = "shared-user";
        finding->fix = "Keep android:sharedUserId as the device has it.";
        break;
    }
}

static void check_signer(const struct device *device, const struct device_package *package,
                         struct findings *findings)
{
    const struct signing *signing = package->rom->signature.signing;

    if (package->in_data || package->signing->signers.count == 0 ||
        signers_allow_update(package->signing, signing))
        return;

    const bool is_rejected =
        package->recorded->shared_user && package->loss != LOSS_OF_UID &&
        !release_has(device->boot->platform->api, SHARED_USER_SIGNER_CAN_CHANGE);

    findings_add(findings, RULE_DATA_SIGNER_CHANGED, package->name, package->rom->apk->path,
                 "The device has recorded the signer %s for %s, and the ROM's copy has %s. %s %s.",
                 signers_describe(findings->arena, package->signing), package->name,
                 signers_describe(findings->arena, signing),
                 device_rereads_signer(device, package) == ANSWER_YES
                     ? "From the first boot on,"
                     : "Once the device reads the certificates again,",
                 is_rejected ? "the app's shared user rejects it"
                             : "updates with the old key are refused");
}

/* Settings.readLPw restores a shared user with the flags of all its recorded members. */
static bool has_privileged_user(const struct device *device, const struct device_package *package)
{
    const char *user = package->recorded->shared_user;

    platform_spend(device->boot->platform, device->packages.count);
    for (size_t i = 0; i < device->packages.count; i++) {
        const struct recorded_package *member = device->packages.items[i].recorded;

        if (text_equal(member->shared_user, user) &&
            (member->private_flags & RECORDED_PRIVATE_PRIVILEGED))
            return true;
    }
    return false;
}

/* An app without a partition is looked up in the system's list. Sets `*doubt` if one may lack. */
static string_list find_unlisted(const struct boot *boot, const struct package *update,
                                 const char **doubt)
{
    static const struct app in_data = {.partition = "system"};
    const struct boot_package app = {.app = &in_data, .preinstalled = update, .package = update};
    const struct package *framework = boot->framework->package;
    string_list unlisted = {0};

    for (size_t i = 0; i < framework->permissions.count; i++) {
        const struct permission *permission = &framework->permissions.items[i];

        if (!allowlist_covers_level(boot->platform->api, permission->level) ||
            package_requests(update, permission->name) != ANSWER_YES)
            continue;

        const struct allowlist_answer entry = allowlist_look_up(boot, &app, permission->name);

        if (entry.state == ALLOWLIST_ABSENT)
            LIST_PUSH(boot->platform->arena, &unlisted, permission->name);
        else if (entry.state == ALLOWLIST_UNKNOWN)
            *doubt = entry.doubt;
    }
    string_list_sort_unique(&unlisted);
    return unlisted;
}

/* InstallPackageHelper.cleanupDisabledPackageSettings scans it again, through adjustScanFlags. */
static void check_orphan(const struct device *device, const struct device_package *package,
                         struct findings *findings)
{
    const struct boot *boot = device->boot;
    const enum allowlist_mode mode = allowlist_mode(boot->platform);
    const char *doubt = NULL;
    string_list unlisted = {0};

    if (!release_has(boot->platform->api, ORPHANED_UPDATE_NEEDS_ALLOWLIST) || !package->hidden ||
        !package->recorded->shared_user || !has_privileged_user(device, package) ||
        mode == ALLOWLIST_MODE_OFF || mode == ALLOWLIST_MODE_LOG ||
        (boot->framework && signers_equal(package->signing, boot->framework->signature.signing)))
        return;
    if (!package->update)
        doubt = "the update stays privileged through its shared user, and its APK in /data was "
                "not supplied";
    else if (!boot->framework)
        doubt = boot_without_framework(boot);
    else
        unlisted = find_unlisted(boot, package->update, &doubt);
    if (unlisted.count && mode == ALLOWLIST_MODE_ENFORCE)
        findings_add(findings, RULE_DATA_PRIVAPP_PERMISSION_MISSING, package->name, package->path,
                     "The device boot-loops, from its second boot at the latest. The ROM drops %s, "
                     "but its update in /data stays "
                     "privileged through the shared user %s. The update requests %s, which the "
                     "system partition's allowlist does not name.",
                     package->name, package->recorded->shared_user,
                     text_enumerate(findings->arena, &unlisted, MOST_PERMISSIONS_NAMED))
            ->items = unlisted;
    else if (unlisted.count || doubt)
        findings_not_checked(findings, RULE_DATA_PRIVAPP_PERMISSION_MISSING, package->name,
                             text_or(doubt, "the value of " ALLOWLIST_PROPERTY " is not known"));
}

void device_check_losses(const struct device *device, struct findings *findings)
{
    for (size_t i = 0; i < device->packages.count; i++) {
        const struct device_package *package = &device->packages.items[i];
        const struct boot_package *rom = package->rom;

        if (rom && rom->outcome.status != BOOT_LOADED) {
            if (package->loss != LOSS_NONE)
                findings_not_checked(findings, RULE_DATA_APP_DELETED, package->name,
                                     rom->outcome.reason);
            continue;
        }
        check_loss(package, findings);
        if (rom)
            check_signer(device, package, findings);
        else if (package->active == ACTIVE_NONE && !package->in_data)
            check_removal(device, package, findings);
        else if (package->active == ACTIVE_DATA)
            check_orphan(device, package, findings);
    }
}
