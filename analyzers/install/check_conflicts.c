/* The checks of an install that compare the new APK with the other packages. */
#include "analyzers/android/apex/apexd.h"
#include "analyzers/install/checks.h"

enum {
    TARGET_Q = 29,
    TARGET_S = 31,
};

struct refusal check_presence(const struct attempt *attempt)
{
    const struct installed *old = attempt->old;

    if (old && old->doubt)
        return install_undecided(attempt, "%s", old->doubt);
    if (!old && attempt->system->incomplete)
        return install_undecided(attempt, "it may be preinstalled, and %s",
                                 attempt->system->incomplete);
    if (!old && text_equal(attempt->package->name, PLATFORM_PACKAGE))
        return install_undecided(attempt, "%s", boot_without_framework(attempt->system->boot));
    return NO_REFUSAL;
}

static enum answer is_platform_signed(const struct attempt *attempt)
{
    const struct boot_package *framework = attempt->system->boot->framework;

    return framework
               ? answer_of(signers_equal(framework->signature.signing, attempt->signature.signing))
               : ANSWER_UNKNOWN;
}

static struct ownership find_owner(const struct attempt *attempt, enum claim_kind kind,
                                   const char *name)
{
    const struct ownership ownership = install_owner(attempt->system, kind, name, attempt->old);

    if (!ownership.owner && attempt->system->has_unread_updates)
        LIST_PUSH(attempt->arena, &attempt->update->assumed,
                  "the APKs in /data that were not supplied are taken to declare none of its "
                  "permissions and providers");
    return ownership;
}

/* InstallPackageHelper.doesSignatureMatchForPermissions */
static struct refusal judge_owner(const struct attempt *attempt, struct ownership ownership,
                                  const char *action, const char *name)
{
    const struct installed *owner = ownership.owner;
    const struct signing *signing = attempt->signature.signing;

    if (!owner)
        return ownership.doubt
                   ? install_undecided(attempt, "it %s %s, and %s", action, name, ownership.doubt)
                   : NO_REFUSAL;
    /* The check of the signer has compared the update with these keys. */
    if (owner == attempt->old && install_has_upgrade_keys(attempt, owner))
        return NO_REFUSAL;
    if (signers_grant(owner->signing, signing, CAPABILITY_PERMISSION) ||
        signers_grant(signing, owner->signing, CAPABILITY_PERMISSION))
        return NO_REFUSAL;
    /* The check of the signer has been left undecided, and has said why. */
    if (owner == attempt->old && !signers_allow_update(owner->signing, signing))
        return NO_REFUSAL;
    return install_unless(
        attempt,
        install_refuse(attempt,
                       owner == attempt->old
                           ? "Rotate the key with --set-permission true."
                           : "Choose another name, or sign both apps with one key.",
                       "it %s %s, which %s owns under another signer", action, name, owner->name),
        owner->signing->signers.count ? ownership.doubt : "that signer is not recorded");
}

static bool is_platforms(struct ownership ownership)
{
    return ownership.owner && text_equal(ownership.owner->name, PLATFORM_PACKAGE);
}

struct refusal check_permission_groups(const struct attempt *attempt)
{
    const string_list *groups = &attempt->package->permission_groups;
    struct refusal worst = NO_REFUSAL;

    for (size_t i = 0; attempt->package->target_sdk >= TARGET_S && i < groups->count; i++)
        install_keep_worst(
            &worst,
            judge_owner(attempt, find_owner(attempt, CLAIM_PERMISSION_GROUP, groups->items[i]),
                        "declares the permission group", groups->items[i]));
    return worst;
}

struct refusal check_permissions(const struct attempt *attempt)
{
    struct refusal worst = NO_REFUSAL;

    for (size_t i = 0; i < attempt->package->permissions.count; i++) {
        const struct permission *permission = &attempt->package->permissions.items[i];
        const struct ownership ownership = find_owner(attempt, CLAIM_PERMISSION, permission->name);

        /* A permission of the platform is only dropped from the app. */
        if (!is_platforms(ownership))
            install_keep_worst(
                &worst, install_unless(attempt,
                                       judge_owner(attempt, ownership, "declares the permission",
                                                   permission->name),
                                       permission->doubt));
    }
    return worst;
}

static struct refusal judge_group(const struct attempt *attempt,
                                  const struct permission *permission)
{
    const struct running_system *system = attempt->system;
    const struct ownership ownership =
        install_owner(system, CLAIM_PERMISSION_GROUP, permission->group, attempt->old);
    const char *doubt = text_or(boot_without_framework(system->boot), ownership.doubt);

    if (is_platforms(ownership))
        return NO_REFUSAL;
    if (ownership.owner)
        return judge_owner(attempt, ownership, "puts a permission in the group", permission->group);
    if (!doubt && system->has_unread_updates)
        doubt = "the APKs in /data were not supplied";
    return install_unless(attempt,
                          install_refuse(attempt,
                                         "Declare the group, or remove android:permissionGroup.",
                                         "it puts %s in the group %s, which no package declares",
                                         permission->name, permission->group),
                          doubt);
}

struct refusal check_groups_of_permissions(const struct attempt *attempt)
{
    const struct package *package = attempt->package;
    struct map *own = map_new(attempt->arena);
    struct refusal worst = NO_REFUSAL;

    for (size_t i = 0; i < package->permission_groups.count; i++)
        map_put(own, package->permission_groups.items[i], package);
    for (size_t i = 0; package->target_sdk >= TARGET_S && i < package->permissions.count; i++) {
        const struct permission *permission = &package->permissions.items[i];

        if (permission->group && !map_get(own, permission->group))
            install_keep_worst(&worst, install_unless(attempt, judge_group(attempt, permission),
                                                      permission->doubt));
    }
    return worst;
}

/* ApexManager.isApexPackage knows an APEX by the package name in its container's manifest. */
struct refusal check_apex_name(const struct attempt *attempt)
{
    const struct rom *rom = attempt->platform->rom;
    const char *name = boot_registered_name(attempt->package);
    struct refusal worst = NO_REFUSAL;

    for (size_t i = 0; i < rom->apex_containers.count; i++) {
        const struct apex_container *container = &rom->apex_containers.items[i];
        const struct apexd_outcome *outcome = apexd_outcome(attempt->platform, container->apex);

        if (outcome->is_listed && text_equal(platform_package_name(&container->apk), name))
            install_keep_worst(
                &worst, install_unless(attempt,
                                       install_refuse(attempt, "Give the app another package name.",
                                                      "%s is the package name of the APEX %s", name,
                                                      container->apk.path),
                                       outcome->active == ANSWER_UNKNOWN ? outcome->reason : NULL));
    }
    return worst;
}

/* ComponentResolver.assertProvidersNotDefined */
struct refusal check_providers(const struct attempt *attempt)
{
    const string_list names = install_claimed_names(attempt->package, CLAIM_AUTHORITY);
    struct refusal worst = NO_REFUSAL;

    for (size_t i = 0; i < names.count; i++) {
        const struct ownership ownership = find_owner(attempt, CLAIM_AUTHORITY, names.items[i]);

        if (!ownership.owner && ownership.doubt)
            install_keep_worst(
                &worst, install_undecided(attempt, "it adds the provider authority %s, and %s",
                                          names.items[i], ownership.doubt));
        else if (ownership.owner && ownership.owner != attempt->old)
            install_keep_worst(
                &worst,
                install_unless(attempt,
                               install_refuse(attempt, "Give the provider another authority.",
                                              "the provider authority %s belongs to %s",
                                              names.items[i], ownership.owner->name),
                               ownership.doubt));
    }
    return worst;
}

/* Whether it is signed like the package that <overlay-config-signature> names. */
static struct verdict has_config_signer(const struct attempt *attempt)
{
    const struct config_entries *entries =
        system_config_entries(attempt->platform, LIST_OVERLAY_SIGNATURES);
    struct verdict has = verdict_doubt(entries->complete) ? entries->complete : verdict_no(NULL);

    for (size_t i = 0; i < entries->all.count; i++) {
        const struct config_entry *entry = entries->all.items[i];
        const struct installed *reference = map_get(attempt->system->names, entry->item->package);

        if (entry->taken.answer == ANSWER_NO || !reference || !reference->rom ||
            !signers_equal(reference->signing, attempt->signature.signing))
            continue;
        if (entry->taken.answer == ANSWER_YES)
            return entry->taken;
        has = entry->taken;
    }
    return has;
}

static struct refusal judge_target_signer(const struct attempt *attempt,
                                          const struct installed *target)
{
    const struct verdict exempt = release_has(attempt->platform->api, HAS_OVERLAY_CONFIG_SIGNATURE)
                                      ? has_config_signer(attempt)
                                      : verdict_no(NULL);

    if (signers_equal(target->signing, attempt->signature.signing) || exempt.answer == ANSWER_YES)
        return NO_REFUSAL;
    return install_unless(
        attempt,
        install_refuse(attempt, "Sign it as its target is signed, or set android:targetName.",
                       "it is an overlay without android:targetName, and %s has another signer",
                       target->name),
        text_or(text_or(verdict_doubt(exempt), target->doubt), attempt->system->incomplete));
}

/* InstallPackageHelper.assertOverlayIsValid, for an overlay that is not preinstalled. */
struct refusal check_new_overlay(const struct attempt *attempt)
{
    const struct package *package = attempt->package;
    const int api = attempt->platform->api;

    if (!package->overlay_target || install_is_preinstalled(attempt))
        return NO_REFUSAL;

    const struct installed *target = map_get(attempt->system->names, package->overlay_target);
    const bool has_overlayables = release_has(api, HAS_OVERLAYABLES);

    if (package->overlay_is_static && release_has(api, STATIC_OVERLAYS_MUST_BE_PREINSTALLED))
        return install_unless(attempt,
                              install_refuse(attempt, "Preinstall it, or remove android:isStatic.",
                                             "it is a static overlay, and is not preinstalled"),
                              attempt->system->incomplete);
    if ((!has_overlayables || package->target_sdk < TARGET_Q) &&
        is_platform_signed(attempt) != ANSWER_YES)
        return install_unless(
            attempt,
            install_refuse(attempt,
                           "Sign it with the platform's key or, from Android 10, target API 29.",
                           "it is an overlay that needs the platform's signer"),
            text_or(boot_without_framework(attempt->system->boot), attempt->system->incomplete));
    if (has_overlayables && target &&
        !values_string(&package->scope, package->overlay, ATTR_TARGET_NAME))
        return judge_target_signer(attempt, target);
    return NO_REFUSAL;
}
