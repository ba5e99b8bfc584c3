/* The parts of install_judge. Nothing else uses them. */
#ifndef ROMAUDIT_INSTALL_CHECKS_H
#define ROMAUDIT_INSTALL_CHECKS_H

#include "analyzers/android/allowlist.h"
#include "analyzers/android/libraries.h"
#include "analyzers/install/install.h"

#define PERMISSION(name) "android.permission." name

/* Names that only one package can own. */
enum claim_kind {
    CLAIM_PERMISSION,
    CLAIM_PERMISSION_GROUP,
    CLAIM_AUTHORITY,
    CLAIM_KINDS,
};

/* The ROM after its boot, with what the device has installed. */
struct running_system {
    const struct boot *boot;
    const struct device *device; /* or NULL */
    LIST_OF(struct installed) packages;
    struct map *names;
    struct map *claims[CLAIM_KINDS];
    const struct allowlist *allowlist;
    const struct libraries *libraries;
    const char *incomplete;  /* why it may have further preinstalled packages, or NULL */
    bool has_unread_updates; /* it has apps in /data whose manifests were not supplied */
};

const struct running_system *install_system(const struct boot *boot, const struct device *device);

string_list install_claimed_names(const struct package *package, enum claim_kind kind);

struct ownership {
    const struct installed *owner; /* NULL if no known package claims the name */
    const char *doubt;             /* why another package may own it, or NULL */
};

/* Where `self` races another package for the name, the other is given, with a doubt. */
struct ownership install_owner(const struct running_system *system, enum claim_kind kind,
                               const char *name, const struct installed *self);

/* The first item of the ROM's sysconfig files for a package, or NULL. */
const struct config_item *install_config(const struct running_system *system, enum config_kind kind,
                                         const char *package);

/* Why install_config may have missed an item, or NULL. */
const char *install_config_doubt(const struct running_system *system);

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

/* What one check has against an update. Zeroed, it has nothing. */
struct objection {
    enum answer refuses;
    const char *reason; /* a clause */
    const char *fix;
    const char *code; /* if not the check's usual one */
};

#define NO_OBJECTION ((struct objection){.refuses = ANSWER_NO})

struct objection install_refuse(const struct attempt *attempt, const char *fix, const char *format,
                                ...) PRINTF_LIKE(3);
struct objection install_undecided(const struct attempt *attempt, const char *format, ...)
    PRINTF_LIKE(2);

/* A refusal becomes undecided if there is a `doubt`. */
struct objection install_unless(const struct attempt *attempt, struct objection objection,
                                const char *doubt);

typedef struct objection install_test(const struct attempt *attempt);

/* install_files.c: the session, and the APKs by themselves. */
install_test install_test_staging_exists;
install_test install_test_staged_installer;
install_test install_test_archive;
install_test install_test_signatures;
install_test install_test_package_name;
install_test install_test_min_sdk;
install_test install_test_cluster;
install_test install_test_new_updatable;
install_test install_test_required_splits;
install_test install_test_abis;
install_test install_test_manifest;
install_test install_test_target_sdk;
install_test install_test_test_only;
install_test install_test_code;
install_test install_test_static_library;
install_test install_test_signature_scheme;

/* install_replace.c: against the copy that it replaces, which these may count on. */
install_test install_test_old_updatable;
install_test install_test_version;
install_test install_test_permission_model;
install_test install_test_sandbox;
install_test install_test_persistent;
install_test install_test_signer;
install_test install_test_duplicate;
install_test install_test_restriction;
install_test install_test_same_shared_user;
install_test install_test_secondary_abi;
install_test install_test_overlay_update;

/* install_conflicts.c: against the other packages. */
install_test install_test_presence;
install_test install_test_old_shared_user;
install_test install_test_new_shared_user;
install_test install_test_shared_user_allowlist;
install_test install_test_permission_groups;
install_test install_test_permissions;
install_test install_test_groups_of_permissions;
install_test install_test_providers;
install_test install_test_new_overlay;
install_test install_test_libraries;

#endif
