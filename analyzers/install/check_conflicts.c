/* The checks of an install that compare the new APK with the other packages. */
#include "analyzers/android/shared_users.h"
#include "analyzers/install/checks.h"

#define FLAG_RESTRICT_SHARED_USERS "android.content.pm.restrict_nonpreloads_system_shareduids"

enum {
    TARGET_Q = 29,
    TARGET_S = 31,
    MOST_LIBRARIES_NAMED = 3,
};

/* Keeps the first refusal or, failing that, the first doubt. */
static void keep_worst(struct refusal *worst, struct refusal refusal)
{
    if (worst->refuses == ANSWER_NO ||
        (worst->refuses == ANSWER_UNKNOWN && refusal.refuses == ANSWER_YES))
        *worst = refusal;
}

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

/* The member whose lineage is the longest, which is the shared user's own. May be NULL. */
static const struct installed *leading_member(const struct running_system *system, const char *user)
{
    const struct installed *leader = NULL;

    for (size_t i = 0; i < system->packages.count; i++) {
        const struct installed *member = &system->packages.items[i];

        if (text_equal(member->shared_user, user) && member->signing->signers.count &&
            (!leader || (leader->doubt && !member->doubt) ||
             member->signing->lineage.count > leader->signing->lineage.count))
            leader = member;
    }
    return leader;
}

static struct refusal join_shared_user(const struct attempt *attempt, const char *user)
{
    const struct installed *leader = leading_member(attempt->system, user);
    const struct signing *signing = attempt->signature.signing;
    const enum join_type type = attempt->old ? JOIN_BY_UPDATE : JOIN_BY_INSTALL;

    if (!leader) {
        const char *doubt = text_equal(user, "android.uid.system")
                                ? boot_without_framework(attempt->system->boot)
                                : attempt->system->incomplete;

        return doubt
                   ? install_undecided(attempt, "it joins the shared user %s, and %s", user, doubt)
                   : NO_REFUSAL;
    }
    if (shared_user_can_join(attempt->platform->api, type, signing, leader->signing))
        return NO_REFUSAL;
    return install_unless(
        attempt,
        install_refuse(attempt,
                       "Sign it with the shared user's key, or with one that is rotated from it "
                       "with --set-shared-uid true.",
                       "it is signed with %s, and %s in its shared user, %s, with %s",
                       signers_describe(attempt->arena, signing), leader->name, user,
                       signers_describe(attempt->arena, leader->signing)),
        leader->doubt);
}

struct refusal check_old_shared_user(const struct attempt *attempt)
{
    const char *user = attempt->old->shared_user;

    return user ? join_shared_user(attempt, user) : NO_REFUSAL;
}

struct refusal check_new_shared_user(const struct attempt *attempt)
{
    const struct package *package = attempt->package;

    return package->shared_user && !package->leaves_shared_user
               ? join_shared_user(attempt, package->shared_user)
               : NO_REFUSAL;
}

static enum answer is_platform_signed(const struct attempt *attempt)
{
    const struct boot_package *framework = attempt->system->boot->framework;

    return framework
               ? answer_of(signers_equal(framework->signature.signing, attempt->signature.signing))
               : ANSWER_UNKNOWN;
}

static bool is_preinstalled(const struct attempt *attempt)
{
    return attempt->old && attempt->old->rom;
}

/* ReconcilePackageUtils.reconcilePackages */
struct refusal check_shared_user_allowlist(const struct attempt *attempt)
{
    const struct package *package = attempt->package;
    const struct feature_flag *flag = map_get(attempt->platform->flags, FLAG_RESTRICT_SHARED_USERS);
    const struct config_match entry =
        system_config_find(attempt->platform, LIST_SHARED_UIDS, package->name, NULL);
    const enum answer debuggable = platform_is_debuggable(attempt->platform);
    const char *doubt = text_or(boot_without_framework(attempt->system->boot),
                                text_or(verdict_doubt(entry.found), attempt->system->incomplete));

    if (!doubt && debuggable == ANSWER_UNKNOWN)
        doubt = "it is not known whether the build is debuggable";
    if (!package->shared_user || package->leaves_shared_user || is_preinstalled(attempt) ||
        is_platform_signed(attempt) == ANSWER_NO || (flag && !flag->enabled) ||
        debuggable == ANSWER_YES ||
        (entry.item && text_equal(entry.item->value, package->shared_user)))
        return NO_REFUSAL;
    return install_unless(
        attempt,
        install_refuse(attempt, "Preinstall it, or add the entry to a file in etc/sysconfig.",
                       "it has the platform's signer, is not preinstalled and joins %s without an "
                       "<allow-package-shareduid>",
                       package->shared_user),
        flag ? doubt
             : "that depends on the flag " FLAG_RESTRICT_SHARED_USERS
               ", which no aconfig_flags.pb of the ROM defines");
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
        keep_worst(&worst,
                   judge_owner(attempt,
                               find_owner(attempt, CLAIM_PERMISSION_GROUP, groups->items[i]),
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
            keep_worst(&worst,
                       install_unless(attempt,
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
            keep_worst(&worst, install_unless(attempt, judge_group(attempt, permission),
                                              permission->doubt));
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
            keep_worst(&worst,
                       install_undecided(attempt, "it adds the provider authority %s, and %s",
                                         names.items[i], ownership.doubt));
        else if (ownership.owner && ownership.owner != attempt->old)
            keep_worst(&worst, install_unless(
                                   attempt,
                                   install_refuse(attempt, "Give the provider another authority.",
                                                  "the provider authority %s belongs to %s",
                                                  names.items[i], ownership.owner->name),
                                   ownership.doubt));
    }
    return worst;
}

/* InstallPackageHelper.assertOverlayIsValid, for an overlay that is not preinstalled. */
struct refusal check_new_overlay(const struct attempt *attempt)
{
    const struct package *package = attempt->package;
    const int api = attempt->platform->api;

    if (!package->overlay_target || is_preinstalled(attempt))
        return NO_REFUSAL;

    const struct installed *target = map_get(attempt->system->names, package->overlay_target);
    const struct element *overlay = element_child(attempt->update->apk->manifest, "overlay");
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
    if (has_overlayables && target && overlay && !element_attribute(overlay, ATTR_TARGET_NAME) &&
        !signers_equal(target->signing, attempt->signature.signing))
        return install_unless(
            attempt,
            install_refuse(attempt, "Sign it as its target is signed, or set android:targetName.",
                           "it is an overlay without android:targetName, and %s has another signer",
                           target->name),
            release_has(api, HAS_OVERLAY_CONFIG_SIGNATURE)
                ? "the signer of <overlay-config-signature>, which romaudit does not read, would do"
                : attempt->system->incomplete);
    return NO_REFUSAL;
}

/* Puts the required libraries of the kinds that romaudit does not look up into `names`. */
static void add_unread_libraries(const struct package *package, string_list *names)
{
    const int api = package->scope.platform->api;
    const bool native =
        release_has(api, CHECKS_NATIVE_LIBRARIES) && package->target_sdk >= TARGET_S;

    for (const struct element *child = package->application ? package->application->first_child
                                                            : NULL;
         child; child = child->next) {
        const char *name = values_inline_string(child, ATTR_NAME);

        if (name &&
            ((native && text_equal(child->name, "uses-native-library")) ||
             (release_has(api, HAS_SDK_LIBRARIES) &&
              text_equal(child->name, "uses-sdk-library"))) &&
            values_boolean(&package->scope, child, ATTR_REQUIRED, true) != ANSWER_NO)
            LIST_PUSH(package->scope.platform->arena, names, name);
    }
}

/* Only a static library can come from /data. */
static bool data_may_provide(const struct attempt *attempt)
{
    bool uses_static = false;

    for (size_t i = 0; i < attempt->package->used_libraries.count; i++)
        uses_static |= attempt->package->used_libraries.items[i].is_static;
    for (size_t i = 0; uses_static && i < attempt->system->packages.count; i++) {
        const struct installed *other = &attempt->system->packages.items[i];

        if (other->in_data && (!other->package || other->package->static_library))
            return true;
    }
    return false;
}

struct refusal check_used_libraries(const struct attempt *attempt)
{
    const struct libraries *libraries = attempt->system->libraries;
    const string_list lacking = libraries_lacking(libraries, attempt->package);
    string_list unread = {0};

    if (lacking.count)
        return install_unless(
            attempt,
            install_refuse(attempt,
                           "Ship or install the library first, or mark the use "
                           "android:required=\"false\".",
                           "it requires %s, which the ROM does not provide",
                           text_enumerate(attempt->arena, &lacking, MOST_LIBRARIES_NAMED)),
            data_may_provide(attempt) ? "a static library in /data may"
                                      : libraries_doubt(libraries));
    add_unread_libraries(attempt->package, &unread);
    if (unread.count)
        return install_undecided(
            attempt, "it requires %s, and romaudit does not look up native or SDK libraries",
            text_enumerate(attempt->arena, &unread, MOST_LIBRARIES_NAMED));
    return NO_REFUSAL;
}
