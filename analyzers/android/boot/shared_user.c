/* Shared users during the boot scan: promotion to privileged, and agreement of signers. */
#include "analyzers/android/boot/internal.h"
#include "analyzers/android/shared_users.h"
#include "analyzers/android/system_config.h"

enum {
    FIRST_VNDK_THAT_PROMOTES = 28,
    FIRST_OEM_UID = 2900,
    LAST_OEM_UID = 2999,
};

struct shared_user {
    LIST_OF(struct boot_package *) members; /* that were certain when they joined; never empty */
    LIST_OF(const struct boot_package *) rivals; /* may be parsed first, and set another signer */
    struct shared_signers signers;
    const struct boot_package *privileged; /* the first member that is, or NULL */
};

/* Settings.addOemSharedUserLPw. Of two names with one uid, it is not known which gets it. */
static bool is_oem_defined(const struct platform *platform, const char *name)
{
    const config_entry_list *entries = &system_config_entries(platform, LIST_OEM_UIDS)->all;
    const struct config_entry *last = NULL;

    platform_spend(platform, entries->count);
    for (size_t i = 0; i < entries->count; i++)
        if (entries->items[i]->taken.answer == ANSWER_YES &&
            text_equal(entries->items[i]->item->name, name) &&
            (!last || entries->items[i]->order >= last->order))
            last = entries->items[i];
    for (size_t i = 0; last && i < entries->count; i++)
        if (entries->items[i]->taken.answer != ANSWER_NO &&
            entries->items[i]->item->version == last->item->version &&
            !text_equal(entries->items[i]->item->name, name))
            return false;
    return last && last->item->version >= FIRST_OEM_UID && last->item->version <= LAST_OEM_UID;
}

bool boot_is_predefined_user(const struct platform *platform, const char *name)
{
    return release_has_builtin_shared_user(platform->api, name) ||
           (text_starts_with(name, "android.uid") && is_oem_defined(platform, name));
}

/* InstallPackageHelper.adjustScanFlags, for a member of a privileged user. */
static bool needs_promotion(const struct boot *boot, const struct boot_package *package)
{
    return release_has(boot->platform->api, SHARED_USER_PROMOTES) && !package->privileged &&
           boot->framework &&
           !signers_equal(package->signature.signing, boot->framework->signature.signing) &&
           !boot_has_vendor_platform_signer(boot, package);
}

/* assertPackageWithSharedUserIdIsPrivileged: why such a member is dropped instead, or NULL. */
static const char *refuse_promotion(const struct boot *boot, const struct boot_package *package)
{
    const struct platform *platform = boot->platform;

    if (!text_equal(boot_partition_flag(boot, package), "vendor") ||
        platform_integer(platform, "ro.vndk.version", FIRST_VNDK_THAT_PROMOTES) >=
            FIRST_VNDK_THAT_PROMOTES)
        return NULL;
    return arena_format(platform->arena,
                        "it shares the privileged user %s without being privileged, which a vendor "
                        "partition older than Android 9 may not do (logcat: Apps that share a user "
                        "with a privileged app must themselves be marked as privileged)",
                        package->package->shared_user);
}

static void promote(const struct boot *boot, struct boot_package *package)
{
    const char *refusal = refuse_promotion(boot, package);

    if (refusal)
        package->outcome =
            (struct boot_outcome){BOOT_DROPPED, CAUSE_UNPRIVILEGED_MEMBER, refusal,
                                  "Move it to priv-app, or take it out of the shared user.", NULL};
    else
        package->privileged = package->promoted = true;
}

/* Settings.readLPw restores the members with their flags, and one makes the user privileged. */
void boot_predict_second_boot(const struct boot *boot, struct boot_package *package,
                              const struct map *users)
{
    const struct shared_user *user = map_get(users, package->shared_user);

    if (!user || !user->privileged || !boot_may_load(package) || !needs_promotion(boot, package))
        return;
    package->later_promoter = user->privileged;
    package->later_refusal = refuse_promotion(boot, package);
}

static const char *describe_mismatch(struct arena *arena, const struct boot_package *package,
                                     const struct shared_user *user)
{
    const struct signing *own = package->signature.signing;
    const struct signing *first = user->members.items[0]->signature.signing;

    if (signers_grant(own, first, 0) || signers_grant(first, own, 0))
        return arena_format(arena,
                            "it is signed with %s and its shared user, %s, with %s, and the "
                            "members' signing lineages fork or withhold the shared-uid capability",
                            signers_describe(arena, own), package->shared_user,
                            signers_describe(arena, user->signers.signing));
    return arena_format(
        arena, "it is signed with %s, but %s in the same shared user, %s, is signed with %s",
        signers_describe(arena, own), user->members.items[0]->package->name, package->shared_user,
        signers_describe(arena, first));
}

static struct boot_outcome in_race(struct arena *arena, const struct boot_package *rival)
{
    return (struct boot_outcome){
        BOOT_UNKNOWN, CAUSE_IN_DOUBT,
        arena_format(
            arena,
            "%s has another signer and the same shared user, %s, and either may be scanned first",
            rival->package->name, rival->shared_user),
        NULL, rival};
}

/* Returns a rival whose victory would give this package the other answer, or NULL. */
static const struct boot_package *find_deciding_rival(const struct boot *boot,
                                                      const struct boot_package *package,
                                                      const struct shared_user *user,
                                                      bool is_admitted)
{
    platform_spend(boot->platform, user->rivals.count);
    for (size_t i = 0; i < user->rivals.count; i++) {
        const struct shared_signers signers = {.signing = user->rivals.items[i]->signature.signing};

        if (is_admitted !=
            shared_user_admits_at_boot(boot->platform->api, package->signature.signing, &signers))
            return user->rivals.items[i];
    }
    return NULL;
}

static void add_rival(struct arena *arena, struct shared_user *user,
                      const struct boot_package *rival)
{
    for (size_t i = 0; user->rivals.count == 0 && i < user->members.count; i++)
        if (user->members.items[i]->outcome.status == BOOT_LOADED)
            user->members.items[i]->outcome = in_race(arena, rival);
    LIST_PUSH(arena, &user->rivals, rival);
}

/* Only one copy of a name loads, so its signer is never compared with that of another. */
static bool has_only_copies_of(const struct boot *boot, const struct shared_user *user,
                               const struct boot_package *package)
{
    platform_spend(boot->platform, user->members.count);
    for (size_t i = 0; i < user->members.count; i++)
        if (!text_equal(user->members.items[i]->registered_name, package->registered_name))
            return false;
    return true;
}

static void refuse(const struct boot *boot, struct boot_package *package, struct shared_user *user)
{
    struct arena *arena = boot->platform->arena;
    const struct boot_package *first_member = user->members.items[0];
    const char *reason = describe_mismatch(arena, package, user);
    const struct boot_package *rival = find_deciding_rival(boot, package, user, false);
    const bool follows_rival = rival != NULL;
    const bool races = follows_rival || (first_member->position.order == package->position.order &&
                                         first_member != boot->framework);
    const bool lacks_framework =
        !boot->framework && text_equal(package->shared_user, "android.uid.system");

    if (package->outcome.status != BOOT_LOADED) {
        package->outcome.reason =
            arena_format(arena, "%s; and %s", package->outcome.reason, reason);
        return;
    }
    /* If that copy of another package wins, no signers differ. */
    if (rival && rival->outcome.cause == CAUSE_RACE) {
        package->outcome = in_race(arena, first_member);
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
    if (races && !lacks_framework && !follows_rival)
        add_rival(arena, user, package);
}

void boot_join_shared_user(const struct boot *boot, struct boot_package *package, struct map *users)
{
    const int api = boot->platform->api;
    const char *name = package->package->shared_user;
    const struct signing *signing = package->signature.signing;
    struct shared_user *user = map_get(users, name);

    if (!name)
        return;
    if ((boot_is_predefined_user(boot->platform, name) || (user && user->privileged)) &&
        needs_promotion(boot, package) &&
        (package->shared_user || !release_has(api, LEAVING_SHARED_USER_IS_NOT_PROMOTED)))
        promote(boot, package);
    if (!package->shared_user || !boot_may_load(package))
        return;
    if (user && !shared_user_admits_at_boot(api, signing, &user->signers)) {
        if (has_only_copies_of(boot, user, package))
            LIST_PUSH(boot->platform->arena, &user->rivals, package);
        else if (!boot_has_vendor_platform_signer(boot, package) &&
                 !boot_has_vendor_platform_signer(boot, user->members.items[0]))
            refuse(boot, package, user);
        return;
    }
    /* A package that may not load is compared with the members, but later ones not with it. */
    if (package->outcome.status != BOOT_LOADED)
        return;
    if (!user) {
        user = ARENA_NEW(boot->platform->arena, struct shared_user);
        map_put(users, name, user);
    }

    const struct boot_package *rival = find_deciding_rival(boot, package, user, true);

    if (rival)
        package->outcome = in_race(boot->platform->arena, rival);
    LIST_PUSH(boot->platform->arena, &user->members, package);
    platform_spend(boot->platform, user->signers.members.count * signing->lineage.count);
    shared_user_add(boot->platform->arena, api, signing, &user->signers);
    if (package->privileged && !user->privileged)
        user->privileged = package;
}
