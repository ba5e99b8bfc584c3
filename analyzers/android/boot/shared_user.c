/* Shared users during the boot scan: promotion to privileged, and agreement of signers. */
#include "analyzers/android/boot/internal.h"
#include "analyzers/android/shared_users.h"

enum {
    FIRST_VNDK_THAT_PROMOTES = 28,
};

struct shared_user {
    struct boot_package *first_member;
    const struct signing *signing; /* the members' newest, whose lineage names the older ones */
    bool privileged;
};

/* InstallPackageHelper.adjustScanFlags and assertPackageWithSharedUserIdIsPrivileged */
static void promote(const struct boot *boot, struct boot_package *package)
{
    const struct platform *platform = boot->platform;

    if (package->privileged || !boot->framework ||
        signers_equal(package->signature.signing, boot->framework->signature.signing))
        return;
    if (text_equal(boot_partition_flag(boot, package), "vendor") &&
        platform_integer(platform, "ro.vndk.version", FIRST_VNDK_THAT_PROMOTES) <
            FIRST_VNDK_THAT_PROMOTES) {
        package->outcome = (struct boot_outcome){
            BOOT_DROPPED, CAUSE_UNPRIVILEGED_MEMBER,
            arena_format(platform->arena,
                         "it shares the privileged user %s without being privileged, which a "
                         "vendor partition older than Android 9 may not do",
                         package->package->shared_user),
            "Move it to priv-app, or take it out of the shared user.", NULL};
        return;
    }
    package->privileged = true;
    package->promoted = true;
}

static void refuse(const struct boot *boot, struct boot_package *package,
                   struct boot_package *first_member)
{
    struct arena *arena = boot->platform->arena;
    const char *reason = arena_format(
        arena, "it is signed with %s, but %s in the same shared user, %s, is signed with %s",
        signers_describe(arena, package->signature.signing), first_member->package->name,
        package->shared_user, signers_describe(arena, first_member->signature.signing));
    const bool races =
        first_member->position.order == package->position.order && first_member != boot->framework;
    const bool lacks_framework =
        !boot->framework && text_equal(package->shared_user, "android.uid.system");

    if (package->outcome.status != BOOT_LOADED) {
        package->outcome.reason =
            arena_format(arena, "%s; and %s", package->outcome.reason, reason);
        return;
    }
    package->outcome = (struct boot_outcome){
        races || lacks_framework ? BOOT_UNKNOWN : BOOT_DROPPED, CAUSE_SHARED_USER, reason,
        "Sign all members of the shared user with one key. For a prebuilt app, set its "
        "certificate in the build instead of leaving it presigned.",
        first_member};
    if (lacks_framework)
        package->outcome.reason = arena_format(
            arena, "%s; framework-res.apk, which the input lacks, decides which is refused",
            reason);
    else if (races)
        package->outcome.reason =
            arena_format(arena, "%s; whichever is parsed second is refused", reason);
    if (races && !lacks_framework && first_member->outcome.status == BOOT_LOADED)
        first_member->outcome = (struct boot_outcome){
            BOOT_UNKNOWN, CAUSE_IN_DOUBT,
            arena_format(arena, "it races %s, which has another signer, for the shared user %s",
                         package->package->name, package->shared_user),
            NULL, package};
}

void boot_join_shared_user(const struct boot *boot, struct boot_package *package, struct map *users)
{
    const int api = boot->platform->api;
    const char *name = package->package->shared_user;
    const struct signing *signing = package->signature.signing;
    struct shared_user *user = map_get(users, name);

    if (!name)
        return;
    if (release_has(api, SHARED_USER_PROMOTES) &&
        (release_has_builtin_shared_user(api, name) || (user && user->privileged)) &&
        (package->shared_user || !release_has(api, LEAVING_SHARED_USER_IS_NOT_PROMOTED)))
        promote(boot, package);
    if (!package->shared_user || !boot_may_load(package))
        return;
    if (user && !shared_user_can_join(api, JOIN_BY_BOOT_SCAN, signing, user->signing)) {
        refuse(boot, package, user->first_member);
        return;
    }
    /* A package that may not load is compared with the members, but later ones not with it. */
    if (package->outcome.status != BOOT_LOADED)
        return;
    if (!user) {
        user = ARENA_NEW(boot->platform->arena, struct shared_user);
        *user = (struct shared_user){.first_member = package, .signing = signing};
        map_put(users, name, user);
    }
    if (signing->lineage.count > user->signing->lineage.count)
        user->signing = signing;
    user->privileged |= package->privileged;
}
