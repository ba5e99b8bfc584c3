/* Who may join a shared user, and what a refusal costs. */
#ifndef ROMAUDIT_ANDROID_SHARED_USERS_H
#define ROMAUDIT_ANDROID_SHARED_USERS_H

#include "analyzers/android/signers.h"

enum {
    LAST_LAUNCH_THAT_SURVIVES_MISMATCH = 29,
};

enum join_type {
    JOIN_BY_INSTALL,
    JOIN_BY_UPDATE,
    JOIN_BY_BOOT_SCAN,
};

/* PackageManagerServiceUtils.canJoinSharedUserId. `user` is how the shared user is signed. */
bool shared_user_can_join(int api, enum join_type type, const struct signing *package,
                          const struct signing *user);

/*
 * Whether preinstalled members with different signers stop the boot. Otherwise one of them is
 * dropped (ReconcilePackageUtils.reconcilePackages).
 */
enum answer shared_user_mismatch_is_fatal(int api, struct property first_api_level);

#endif
