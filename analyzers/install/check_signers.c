/* The checks of an install that compare its signer with the installed copy's and the shared user's.
 */
#include "analyzers/android/lineage.h"
#include "analyzers/android/shared_users.h"
#include "analyzers/install/checks.h"

#define FLAG_RESTRICT_SHARED_USERS "android.content.pm.restrict_nonpreloads_system_shareduids"

/* KeySetManagerService.shouldCheckUpgradeKeySetLocked */
bool install_has_upgrade_keys(const struct attempt *attempt, const struct installed *package)
{
    const struct package *manifest = install_manifest_of(attempt, package);

    return manifest && manifest->upgrade_key_sets.count && !package->shared_user;
}

static bool signs_with_all(const struct signing *signing, const string_list *keys)
{
    for (size_t i = 0; i < keys->count; i++) {
        bool signs = false;

        for (size_t k = 0; k < signing->signers.count; k++)
            signs |= text_equal(signing->signers.items[k].key_sha256, keys->items[i]);
        if (!signs)
            return false;
    }
    return true;
}

/* KeySetManagerService.checkUpgradeKeySetLocked. A lineage does not help. */
static struct refusal compare_upgrade_keys(const struct attempt *attempt,
                                           const struct installed *package)
{
    for (size_t i = 0; i < package->package->upgrade_key_sets.count; i++)
        if (signs_with_all(attempt->signature.signing,
                           &package->package->upgrade_key_sets.items[i]))
            return NO_REFUSAL;
    return install_unless(
        attempt,
        install_refuse(attempt, "Sign it with every key of one of those key sets.",
                       "it is signed with %s, which matches no <upgrade-key-set> of %s",
                       signers_describe(attempt->arena, attempt->signature.signing), package->path),
        package->has_own_manifest ? NULL : "only the key sets of the ROM's copy are known");
}

struct refusal install_compare_signers(const struct attempt *attempt,
                                       const struct installed *package)
{
    const struct signing *old = package->signing;
    const struct signing *signing = attempt->signature.signing;
    const char *whose =
        package == attempt->old
            ? "the installed copy"
            : arena_format(attempt->arena, "the library's other version in %s", package->path);

    if (install_has_upgrade_keys(attempt, package))
        return compare_upgrade_keys(attempt, package);
    if (old->signers.count == 0)
        return install_undecided(attempt, "packages.xml has no signer for %s", whose);
    if (signers_allow_update(old, signing))
        return NO_REFUSAL;
    if (signers_grant(signing, old, 0))
        return install_refuse(attempt, "Rotate the key with --set-installed-data true.",
                              "its lineage names %s, the signer of %s, without the right to take "
                              "over its data",
                              signers_describe(attempt->arena, old), whose);
    return install_refuse(attempt,
                          "Sign it with the installed copy's key or, from Android 9, with one that "
                          "is rotated from it (apksigner rotate).",
                          "it is signed with %s, and %s with %s",
                          signers_describe(attempt->arena, signing), whose,
                          signers_describe(attempt->arena, old));
}

struct refusal check_signer(const struct attempt *attempt)
{
    return install_compare_signers(attempt, attempt->old);
}

/* A shared user as an update meets it. */
struct membership {
    struct shared_signers signers;   /* its `members` leave out the copy that is replaced */
    const struct installed *newest;  /* the member with the longest lineage, or NULL */
    const struct installed *revoked; /* a member whose key the update denies the shared user */
    const char *doubt;
};

static struct membership find_members(const struct attempt *attempt, const char *user)
{
    const struct signing *signing = attempt->signature.signing;
    struct shared_signers all = {0};
    struct membership found = {0};
    bool has_certain = false;

    for (size_t i = 0; i < attempt->system->packages.count; i++)
        has_certain |= text_equal(attempt->system->packages.items[i].shared_user, user) &&
                       !attempt->system->packages.items[i].doubt;
    for (size_t i = 0; i < attempt->system->packages.count; i++) {
        const struct installed *member = &attempt->system->packages.items[i];

        if (!text_equal(member->shared_user, user) || member->signing->signers.count == 0 ||
            (has_certain && member->doubt))
            continue;
        shared_user_add(attempt->arena, attempt->platform->api, member->signing, &all);
        found.doubt = text_or(found.doubt, member->doubt);
        if (!found.newest || member->signing->lineage.count > found.newest->signing->lineage.count)
            found.newest = member;
        if (member == attempt->old)
            continue;
        LIST_PUSH(attempt->arena, &found.signers.members, member->signing);
        if (lineage_has_ancestor(signing, member->signing) &&
            !signers_grant(signing, member->signing, CAPABILITY_SHARED_USER_ID))
            found.revoked = member;
    }
    found.signers.signing = all.signing;
    return found;
}

static struct refusal describe_refusal(const struct attempt *attempt, const char *user,
                                       const struct membership *members)
{
    const struct signing *signing = attempt->signature.signing;
    const struct signing *theirs = members->signers.signing;

    if (members->revoked)
        return install_refuse(attempt, "Rotate the key with --set-shared-uid true.",
                              "its lineage denies the shared user %s to the key %s, which %s "
                              "still has",
                              user, signers_describe(attempt->arena, members->revoked->signing),
                              members->revoked->name);
    if (!lineage_has_common_ancestor(signing, theirs) &&
        (signers_grant(signing, theirs, 0) || signers_grant(theirs, signing, 0)))
        return install_refuse(attempt, "Sign all members of the shared user with one lineage.",
                              "its lineage diverges from that of %s in its shared user, %s",
                              members->newest->name, user);
    return install_refuse(attempt,
                          "Sign it with the shared user's key, or with one that is rotated from it "
                          "with --set-shared-uid true.",
                          "it is signed with %s, and %s in its shared user, %s, with %s",
                          signers_describe(attempt->arena, signing), members->newest->name, user,
                          signers_describe(attempt->arena, members->newest->signing));
}

/* The shared user's part of PackageManagerServiceUtils.verifySignatures. */
static struct refusal join_shared_user(const struct attempt *attempt, const char *user)
{
    const int api = attempt->platform->api;
    const struct membership members = find_members(attempt, user);
    const struct signing *signing = attempt->signature.signing;

    if (!members.newest) {
        const char *doubt = text_equal(user, "android.uid.system")
                                ? boot_without_framework(attempt->system->boot)
                                : attempt->system->incomplete;

        return doubt
                   ? install_undecided(attempt, "it joins the shared user %s, and %s", user, doubt)
                   : NO_REFUSAL;
    }
    if (shared_user_verify(api, attempt->old ? JOIN_BY_UPDATE : JOIN_BY_INSTALL, signing,
                           &members.signers))
        return NO_REFUSAL;
    if (members.signers.members.count > 0 || !release_has(api, SOLE_MEMBER_MAY_CHANGE_SIGNER) ||
        !lineage_has_common_ancestor(signing, members.signers.signing))
        return install_unless(attempt, describe_refusal(attempt, user, &members), members.doubt);
    return attempt->system->incomplete
               ? install_undecided(attempt,
                                   "its key is refused if the shared user %s has more members, "
                                   "and %s",
                                   user, attempt->system->incomplete)
               : NO_REFUSAL;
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

/* SigningDetails.hasAncestor looks for the second former key in a second signer, which is none. */
struct refusal check_long_lineage(const struct attempt *attempt)
{
    const certificate_list *lineage = &attempt->signature.signing->lineage;
    const char *user = attempt->package->shared_user;

    if (!user || !shared_user_lineage_throws(attempt->platform->api, attempt->signature.signing))
        return NO_REFUSAL;

    const struct membership members = find_members(attempt, user);
    const struct signing *theirs = members.signers.signing;

    if (!theirs || theirs->signers.count != 1 ||
        text_equal(theirs->signers.items[0].sha256, lineage->items[0].sha256))
        return NO_REFUSAL;
    return install_unless(
        attempt,
        install_refuse(attempt, "For Android 9 and 10, sign it with a lineage of two keys at most.",
                       "its key was rotated more than once, and the shared user %s no longer has "
                       "the first key (logcat: ArrayIndexOutOfBoundsException in hasAncestor)",
                       user),
        members.doubt);
}

enum answer install_has_platform_permissions(const struct attempt *attempt)
{
    const struct boot_package *framework = attempt->system->boot->framework;

    return framework ? answer_of(signers_grant(framework->signature.signing,
                                               attempt->signature.signing, CAPABILITY_PERMISSION))
                     : ANSWER_UNKNOWN;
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
    if (!package->shared_user || package->leaves_shared_user || install_is_preinstalled(attempt) ||
        install_has_platform_permissions(attempt) == ANSWER_NO || (flag && !flag->enabled) ||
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
