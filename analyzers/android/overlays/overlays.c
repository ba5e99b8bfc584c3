/* The overlays among the packages of the boot scan. */
#include "analyzers/android/overlays/idmap.h"
#include "analyzers/android/overlays/internal.h"
#include "formats/apk/overlay_entries.h"

enum {
    FIRST_TARGET_WITH_MAPPED_TABLE = 30,
};

void overlays_add_package(struct platform *platform, const struct boot_package *package)
{
    const struct package *parsed = package->package;

    if (release_has(platform->api, OVERLAYS_CHANGE_APP_VALUES) && parsed->overlay_target &&
        parsed->overlay_is_static && package->position.is_overlay_directory &&
        !text_equal(parsed->overlay_target, PLATFORM_PACKAGE))
        LIST_PUSH(platform->arena, &platform->overlays,
                  (struct overlay){
                      .apk = package->apk,
                      .name = parsed->name,
                      .target = parsed->overlay_target,
                      .rank = parsed->overlay_priority,
                      .doubt = package->outcome.reason,
                  });
}

struct overlay_state overlays_state(const struct platform *platform,
                                    const struct boot_package *package)
{
    const struct package *parsed = package->package;
    const struct app *app = package->app;
    const struct partition_config *config = map_get(
        platform->overlay_setup->partitions, release_partition_of(app->partition, app->apex));

    if (!parsed->overlay_target ||
        (app->apex && !release_has(platform->api, APEX_OVERLAYS_BELONG_TO_PARTITION)))
        return (struct overlay_state){ANSWER_NO, ANSWER_NO, NULL};
    if (!config)
        return (struct overlay_state){answer_of(parsed->overlay_is_static),
                                      answer_of(parsed->overlay_is_static), NULL};

    const struct overlay_setting *setting = map_get(config->by_name, parsed->name);

    if (setting)
        return (struct overlay_state){answer_of(setting->enabled), answer_of(!setting->is_mutable),
                                      NULL};
    return (struct overlay_state){
        .enabled = config->doubt ? ANSWER_UNKNOWN : ANSWER_NO,
        .immutable = config->may_hide_immutable ? ANSWER_UNKNOWN : ANSWER_NO,
        .doubt = config->doubt,
    };
}

/* IdmapManager.calculateFulfilledPolicies and enforceOverlayable */
struct overlay overlays_describe(const struct boot *boot, const struct boot_package *package,
                                 const struct boot_package *target)
{
    const struct platform *platform = boot->platform;
    const char *partition = boot_partition_flag(boot, package);
    const bool has_new_vendor =
        platform_integer(platform, "ro.vndk.version", FIRST_API_WITH_OVERLAYABLE) >=
        FIRST_API_WITH_OVERLAYABLE;
    struct overlay overlay = {
        .apk = package->apk,
        .name = package->package->name,
        .target = package->package->overlay_target,
        /* Whose keys these two policies accept is not looked up, so they may be fulfilled. */
        .policies = overlay_partition_policies(partition) | POLICY_ACTOR | POLICY_CONFIG_SIGNATURE,
        .enforces_overlayable = package->package->target_sdk >= FIRST_API_WITH_OVERLAYABLE ||
                                (text_equal(partition, "vendor") && has_new_vendor),
        .doubt = package->outcome.reason,
    };

    if (signers_grant(target->signature.signing, package->signature.signing, 0) ||
        signers_grant(package->signature.signing, target->signature.signing, 0))
        overlay.policies |= POLICY_SIGNATURE;
    return overlay;
}

/*
 * InstallPackageHelper.adjustScanFlags compares the signer of an unprivileged member of a
 * privileged shared user with that of "android". Overlay directories are scanned before
 * /system/framework, so on a first boot there is no such package yet.
 */
enum answer overlays_shared_user_crashes(const struct boot *boot,
                                         const struct boot_package *package)
{
    const int api = boot->platform->api;
    const enum boot_cause cause = package->outcome.cause;

    if (!release_has(api, SHARED_USER_PROMOTES) || !package->position.is_overlay_directory ||
        !release_has_builtin_shared_user(api, package->package->shared_user) ||
        (!package->shared_user && release_has(api, LEAVING_SHARED_USER_IS_NOT_PROMOTED)))
        return ANSWER_NO;
    if (cause == CAUSE_IN_DOUBT)
        return ANSWER_UNKNOWN;
    return answer_of(boot_may_load(package) || cause == CAUSE_SHARED_USER ||
                     cause == CAUSE_UNPRIVILEGED_MEMBER);
}

/*
 * ParsingPackageUtils.parseBaseApk asks whether any table of its AssetManager had to be copied into
 * memory, and that holds the zygote's overlays too. idmap2 leaves out one that replaces nothing.
 */
struct verdict overlays_table_stops_boot(const struct boot *boot, const struct overlay *overlay)
{
    const struct platform *platform = boot->platform;
    const enum table_storage table = overlay->apk->table;

    if (!release_has(platform->api, OVERLAY_TABLE_FAILS_OTHER_APKS) ||
        (table != TABLE_COMPRESSED && table != TABLE_UNALIGNED))
        return verdict_no(NULL);
    if (!boot->framework)
        return verdict_unknown(boot_without_framework(boot));
    if (boot->framework->package->target_sdk < FIRST_TARGET_WITH_MAPPED_TABLE ||
        idmap_create(platform, overlay, platform->framework).names[IDMAP_ALLOWED].count == 0)
        return verdict_no(NULL);
    return overlay->doubt ? verdict_unknown(overlay->doubt) : verdict_yes(NULL);
}
