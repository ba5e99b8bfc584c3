#include "analyzers/android/shared_users.h"

#include "analyzers/android/lineage.h"

enum {
    ANY_ANCESTOR = 0,
    KEYS_OF_ONE_ROTATION = 2,
};

bool shared_user_can_join(int api, enum join_type type, const struct signing *package,
                          const struct signing *user)
{
    const bool is_lenient = release_has(api, SHARED_USER_ACCEPTS_ANY_ANCESTOR);
    const bool package_may_be_newer = is_lenient && type != JOIN_BY_INSTALL;
    const bool package_may_be_older = is_lenient && type == JOIN_BY_BOOT_SCAN;

    return signers_grant(package, user,
                         package_may_be_newer ? ANY_ANCESTOR : CAPABILITY_SHARED_USER_ID) ||
           signers_grant(user, package,
                         package_may_be_older ? ANY_ANCESTOR : CAPABILITY_SHARED_USER_ID);
}

static bool revokes_a_member(const struct signing *package, const struct shared_signers *user)
{
    for (size_t i = 0; i < user->members.count; i++)
        if (lineage_has_ancestor(package, user->members.items[i]) &&
            !signers_grant(package, user->members.items[i], CAPABILITY_SHARED_USER_ID))
            return true;
    return false;
}

bool shared_user_verify(int api, enum join_type type, const struct signing *package,
                        const struct shared_signers *user)
{
    if (!user->signing)
        return true;
    if (!shared_user_can_join(api, type, package, user->signing))
        return false;
    if (!release_has(api, SHARED_USER_MERGES_LINEAGES))
        return true;

    const bool may_revoke =
        type != JOIN_BY_INSTALL && release_has(api, SHARED_USER_ACCEPTS_ANY_ANCESTOR);

    return (may_revoke || !revokes_a_member(package, user)) &&
           lineage_has_common_ancestor(package, user->signing);
}

/* ReconcilePackageUtils.reconcilePackages asks once more when verifySignatures has failed. */
bool shared_user_admits_at_boot(int api, const struct signing *package,
                                const struct shared_signers *user)
{
    if (shared_user_verify(api, JOIN_BY_INSTALL, package, user))
        return true;
    return release_has(api, BOOT_OVERLOOKS_LINEAGE_CONFLICTS)
               ? shared_user_can_join(api, JOIN_BY_BOOT_SCAN, package, user->signing)
               : signers_equal(package, user->signing);
}

bool shared_user_lineage_throws(int api, const struct signing *member)
{
    return release_has(api, LONG_LINEAGE_THROWS) && member->lineage.count > KEYS_OF_ONE_ROTATION;
}

static const struct signing *signing_after(struct arena *arena, int api,
                                           const struct signing *package,
                                           const struct shared_signers *user)
{
    if (!user->signing || !shared_user_verify(api, JOIN_BY_INSTALL, package, user))
        return package;
    if (release_has(api, SHARED_USER_MERGES_LINEAGES))
        return lineage_merge(arena, user->signing, package);
    return lineage_has_ancestor(package, user->signing) ? package : user->signing;
}

void shared_user_add(struct arena *arena, int api, const struct signing *package,
                     struct shared_signers *user)
{
    user->signing = signing_after(arena, api, package, user);
    for (size_t i = 0; i < user->members.count; i++)
        if (signers_equal(user->members.items[i], package))
            return;
    LIST_PUSH(arena, &user->members, package);
}

enum answer shared_user_mismatch_is_fatal(int api, struct property first_api_level)
{
    if (!release_has(api, SHARED_USER_MISMATCH_CAN_BE_FATAL))
        return ANSWER_NO;
    return property_exceeds(first_api_level, LAST_LAUNCH_THAT_SURVIVES_MISMATCH);
}
