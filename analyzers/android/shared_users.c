#include "analyzers/android/shared_users.h"

enum {
    ANY_ANCESTOR = 0,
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

enum answer shared_user_mismatch_is_fatal(int api, struct property first_api_level)
{
    if (!release_has(api, SHARED_USER_MISMATCH_CAN_BE_FATAL))
        return ANSWER_NO;
    return property_exceeds(first_api_level, LAST_LAUNCH_THAT_SURVIVES_MISMATCH);
}
