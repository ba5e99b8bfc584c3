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

/* What Android knows of the signers in one shared user. All zero before its first member. */
struct shared_signers {
    const struct signing *signing;           /* how the shared user is signed */
    LIST_OF(const struct signing *) members; /* one for each distinct signer */
};

/* The shared user's part of PackageManagerServiceUtils.verifySignatures. */
bool shared_user_verify(int api, enum join_type type, const struct signing *package,
                        const struct shared_signers *user);

/* Whether the boot scan takes a preinstalled package as a member. It forgives more than that. */
bool shared_user_admits_at_boot(int api, const struct signing *package,
                                const struct shared_signers *user);

/*
 * Whether SigningDetails.hasAncestor reads past the end of an array for this member. It is spared
 * while the shared user is new or has the member's oldest key, so at most until the next boot.
 */
bool shared_user_lineage_throws(int api, const struct signing *member);

/* Adds a member that the boot scan has admitted. */
void shared_user_add(struct arena *arena, int api, const struct signing *package,
                     struct shared_signers *user);

/*
 * Whether preinstalled members with different signers stop the boot. Otherwise one of them is
 * dropped (ReconcilePackageUtils.reconcilePackages).
 */
enum answer shared_user_mismatch_is_fatal(int api, struct property first_api_level);

#endif
