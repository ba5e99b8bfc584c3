/* The parts of install_judge. Nothing else uses them. */
#ifndef ROMAUDIT_INSTALL_CHECKS_H
#define ROMAUDIT_INSTALL_CHECKS_H

#include "analyzers/android/allowlist.h"
#include "analyzers/android/system_config.h"
#include "analyzers/install/system.h"

/* Not a code of Android's: an exception that nothing catches ends system_server. */
#define SYSTEM_SERVER_CRASH "SYSTEM_SERVER_CRASH"

#define PERMISSION(name) "android.permission." name

/* More bits of android:protectionLevel. */
enum {
    PROTECTION_ROLE = 0x4000000,
};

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
    struct update *update; /* with `consent` filled in */
};

bool install_by_shell(const struct attempt *attempt);
enum answer install_by_system(const struct attempt *attempt);

/* Whether the installer's UID is granted one of the platform's permissions for installers. */
struct verdict install_holds(const struct attempt *attempt, const char *permission);

struct consent install_consent(const struct attempt *attempt);

/* Whether <signature-permissions> keeps a permission from an APK in /data. `rom` may be NULL. */
struct verdict install_withholds(const struct platform *platform, const char *package,
                                 const struct boot_package *rom, const char *permission);

/* Fills the update's persistence and withheld permissions, once the checks have run. */
void install_judge_effects(const struct attempt *attempt);

/* The manifest of the old copy, or its stand-in, for what an update seldom changes. May be NULL. */
const struct package *install_manifest_of(const struct attempt *attempt,
                                          const struct installed *package);

bool install_has_device_admin(const struct package *package);
bool install_is_preinstalled(const struct attempt *attempt);

/* Whether the platform's signer, or an earlier one with that right, signs the update. */
enum answer install_has_platform_permissions(const struct attempt *attempt);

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

/* Keeps the first refusal or, failing that, the first doubt. */
void install_keep_worst(struct refusal *worst, struct refusal refusal);

/* Whether the upgrade key sets of an installed package, and not its signer, decide on the update.
 */
bool install_has_upgrade_keys(const struct attempt *attempt, const struct installed *package);

/* Whether the update may take the place and the data of an installed package. */
struct refusal install_compare_signers(const struct attempt *attempt,
                                       const struct installed *package);

typedef struct refusal install_check_function(const struct attempt *attempt);

/* check_session.c: what the installer may do. */
install_check_function check_staging_exists;
install_check_function check_staged_installer;
install_check_function check_prompt;
install_check_function check_test_only;

/* check_files.c: the APKs by themselves. */
install_check_function check_archive;
install_check_function check_signatures;
install_check_function check_package_name;
install_check_function check_lite_min_sdk;
install_check_function check_lite_manifest;
install_check_function check_cluster;
install_check_function check_new_updatable;
install_check_function check_required_splits;
install_check_function check_embedded_dex;
install_check_function check_extraction;
install_check_function check_min_sdk;
install_check_function check_manifest;
install_check_function check_target_sdk;
install_check_function check_derived_abi;
install_check_function check_code;
install_check_function check_static_library;
install_check_function check_processes;
install_check_function check_signature_scheme;

/* check_replace.c: against the copy that it replaces, which these may count on. */
install_check_function check_old_updatable;
install_check_function check_version;
install_check_function check_permission_model;
install_check_function check_sandbox;
install_check_function check_persistent;
install_check_function check_preview_target;
install_check_function check_restriction;
install_check_function check_same_shared_user;
install_check_function check_secondary_abi;
install_check_function check_platform;
install_check_function check_overlay_update;
install_check_function check_app_storage;

/* check_signers.c: against the signers of the installed copy and of the shared user. */
install_check_function check_signer;
install_check_function check_old_shared_user;
install_check_function check_new_shared_user;
install_check_function check_long_lineage;
install_check_function check_shared_user_allowlist;

/* check_libraries.c: the libraries that it provides and uses. */
install_check_function check_sdk_library_levels;
install_check_function check_library_name;
install_check_function check_first_signer;
install_check_function check_library_replaced;
install_check_function check_name_of_app;
install_check_function check_library_order;
install_check_function check_library_signer;
install_check_function check_dependencies;
install_check_function check_used_libraries;
install_check_function check_hidden_by_library;

/* check_conflicts.c: against the other packages. */
install_check_function check_presence;
install_check_function check_permission_groups;
install_check_function check_permissions;
install_check_function check_groups_of_permissions;
install_check_function check_apex_name;
install_check_function check_providers;
install_check_function check_new_overlay;

#endif
