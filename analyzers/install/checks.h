/* The parts of install_judge. Nothing else uses them. */
#ifndef ROMAUDIT_INSTALL_CHECKS_H
#define ROMAUDIT_INSTALL_CHECKS_H

#include "analyzers/android/allowlist.h"
#include "analyzers/android/system_config.h"
#include "analyzers/install/system.h"

#define PERMISSION(name) "android.permission." name

/* One update on its way through the checks. */
struct attempt {
    const struct running_system *system;
    const struct platform *platform;
    struct arena *arena;
    const struct install_options *options;
    const struct installed *installer; /* NULL for adb, and for a package that is not there */
    const struct package *package;
    LIST_OF(const struct apk *) apks; /* the base first */
    struct package_signature signature;
    const struct installed *old;
    struct update *update;
};

bool install_by_shell(const struct attempt *attempt);
enum answer install_by_system(const struct attempt *attempt);

/* Whether the installer's UID is granted one of the platform's permissions for installers. */
struct verdict install_holds(const struct attempt *attempt, const char *permission);

struct consent install_consent(const struct attempt *attempt);

/* Whether one check refuses an update, and why. Zeroed, the check passes. */
struct refusal {
    enum answer refuses;
    const char *reason; /* a clause */
    const char *fix;
    const char *code; /* if not the check's usual one */
};

#define NO_REFUSAL ((struct refusal){.refuses = ANSWER_NO})

struct refusal install_refuse(const struct attempt *attempt, const char *fix, const char *format,
                              ...) PRINTF_LIKE(3);
struct refusal install_undecided(const struct attempt *attempt, const char *format, ...)
    PRINTF_LIKE(2);

/* A refusal becomes undecided if there is a `doubt`. */
struct refusal install_unless(const struct attempt *attempt, struct refusal refusal,
                              const char *doubt);

typedef struct refusal install_check_function(const struct attempt *attempt);

/* check_files.c: the session, and the APKs by themselves. */
install_check_function check_staging_exists;
install_check_function check_staged_installer;
install_check_function check_archive;
install_check_function check_signatures;
install_check_function check_package_name;
install_check_function check_min_sdk;
install_check_function check_cluster;
install_check_function check_new_updatable;
install_check_function check_required_splits;
install_check_function check_abis;
install_check_function check_manifest;
install_check_function check_target_sdk;
install_check_function check_test_only;
install_check_function check_code;
install_check_function check_static_library;
install_check_function check_signature_scheme;

/* check_replace.c: against the copy that it replaces, which these may count on. */
install_check_function check_old_updatable;
install_check_function check_version;
install_check_function check_permission_model;
install_check_function check_sandbox;
install_check_function check_persistent;
install_check_function check_signer;
install_check_function check_duplicate;
install_check_function check_restriction;
install_check_function check_same_shared_user;
install_check_function check_secondary_abi;
install_check_function check_overlay_update;

/* check_conflicts.c: against the other packages. */
install_check_function check_presence;
install_check_function check_old_shared_user;
install_check_function check_new_shared_user;
install_check_function check_shared_user_allowlist;
install_check_function check_permission_groups;
install_check_function check_permissions;
install_check_function check_groups_of_permissions;
install_check_function check_providers;
install_check_function check_new_overlay;
install_check_function check_used_libraries;

#endif
