/* How the boot of one Android release differs from another's, as tables. */
#ifndef ROMAUDIT_ANDROID_RELEASE_H
#define ROMAUDIT_ANDROID_RELEASE_H

#include "formats/rom/facts.h"

/* Each behaviour with the first and last API level that has it. */
#define RELEASE_BEHAVIOURS(X)                                                                      \
    X(EVERY_RELEASE, API_FIRST, API_LAST)                                                          \
    /* Configuration */                                                                            \
    X(HAS_APEX_LIBRARY_TAG, 33, API_LAST)                                                          \
    X(APEX_HAS_SYSCONFIG, 37, API_LAST)                                                            \
    X(CONFIG_CHECKS_LIBRARIES, 33, API_LAST)                                                       \
    X(CONFIG_SPLITS_PERMISSIONS, 29, API_LAST)                                                     \
    X(SPLITS_HAVE_FEATURE_FLAGS, 36, API_LAST)                                                     \
    X(HAS_NAMED_ACTORS, 30, API_LAST)                                                              \
    X(HAS_MODULES_INSTALLER, 31, API_LAST)                                                         \
    X(HAS_OEM_DEFINED_UIDS, 36, API_LAST)                                                          \
    X(INSTALLS_BY_USER_TYPE, 30, API_LAST)                                                         \
    X(CONFIG_LISTS_CARRIER_APPS, 28, API_LAST)                                                     \
    X(CONFIG_LISTS_SKU_APPS, 36, API_LAST)                                                         \
    X(FRAMEWORK_LISTS_SKU_APPS, 28, 35)                                                            \
    /* What system_server needs to start */                                                        \
    X(BOOT_NEEDS_MAC_POLICY, 37, API_LAST)                                                         \
    X(CHECKS_FULL_SDK_VERSION, 37, API_LAST)                                                       \
    X(SERVICES_EXTENSION_IS_LIBRARY, API_FIRST, 29)                                                \
    X(REQUIRED_LIBRARY_NEEDS_PACKAGE, 29, API_LAST)                                                \
    X(ENG_TAKES_ANY_INSTANT_INSTALLER, 28, API_LAST)                                               \
    X(INSTANT_INSTALLER_MAY_BE_DISABLED, 28, 33)                                                   \
    X(HAS_NETWORK_STACK, 29, API_LAST)                                                             \
    /* Finding and parsing packages */                                                             \
    X(EXPANDS_STUBS, 27, API_LAST)                                                                 \
    X(DESCENDS_LONE_DIRECTORIES, 30, API_LAST)                                                     \
    X(HAS_LONG_VERSION_CODES, 28, API_LAST)                                                        \
    X(EMPTY_BOOLEAN_IS_DEFAULT, 29, API_LAST)                                                      \
    X(HAS_INSTALL_CONSTRAINTS, 34, API_LAST)                                                       \
    X(HONOURS_FEATURE_FLAGS, 35, API_LAST)                                                         \
    X(HONOURS_UPDATABLE_SYSTEM, 35, API_LAST)                                                      \
    X(HAS_APEXES, 29, API_LAST)                                                                    \
    X(APEXES_ARE_SCANNED_AS_PACKAGES, 34, API_LAST)                                                \
    X(HAS_APEX_SERVICES, 33, API_LAST)                                                             \
    X(READS_FLAGS_OF_APEXES, 36, API_LAST)                                                         \
    X(CACHE_ENTRIES_CAN_COLLIDE, API_FIRST, 33)                                                    \
    /* Shared libraries */                                                                         \
    X(LIBRARY_USER_NAMES_ALL_SIGNERS, 27, API_LAST)                                                \
    X(LIBRARY_DIGEST_MAY_BE_ANCESTOR, 28, API_LAST)                                                \
    X(LIBRARY_DIGEST_IS_DECODED, 30, API_LAST)                                                     \
    X(BAD_LIBRARY_DIGEST_CRASHES, 30, 33)                                                          \
    /* Overlays */                                                                                 \
    X(OVERLAYS_CHANGE_APP_VALUES, API_FIRST, 29)                                                   \
    X(ZYGOTE_USES_IDMAP2, 29, API_LAST)                                                            \
    X(HAS_OVERLAY_CONFIG, 30, API_LAST)                                                            \
    X(OVERLAY_TABLE_FAILS_OTHER_APKS, 30, API_LAST)                                                \
    X(CONFIG_SKIPS_EXCLUDED_OVERLAYS, 33, API_LAST)                                                \
    X(APEX_OVERLAYS_BELONG_TO_PARTITION, 33, API_LAST)                                             \
    X(OVERLAYS_RANK_BY_PARTITION, 34, API_LAST)                                                    \
    X(OVERLAY_CONFIG_VARIES, 34, 34) /* quarterly releases may have the next two */                \
    X(CONFIG_PATHS_HAVE_PROPERTIES, 35, API_LAST)                                                  \
    X(HAS_PARTITION_ORDER, 35, API_LAST)                                                           \
    X(IGNORES_MAPS_LIBRARY, 30, API_LAST)                                                          \
    X(IGNORES_IKE_LIBRARY, 31, API_LAST)                                                           \
    /* Signatures and shared users */                                                              \
    X(INSTALL_NEEDS_V2_FOR_TARGET_30, 30, API_LAST)                                                \
    X(BOOT_NEEDS_V2_FOR_TARGET_30, 33, API_LAST)                                                   \
    X(BOOT_ALLOWS_V1_STATIC_LIBRARY, 30, 32)                                                       \
    X(SHARED_USER_ACCEPTS_ANY_ANCESTOR, 34, API_LAST)                                              \
    X(SHARED_USER_MISMATCH_CAN_BE_FATAL, 29, API_LAST)                                             \
    X(SHARED_USER_CAN_BE_LEFT, 33, API_LAST)                                                       \
    X(SHARED_USER_PROMOTES, 28, API_LAST)                                                          \
    X(LEAVING_SHARED_USER_IS_NOT_PROMOTED, 35, API_LAST)                                           \
    X(ODM_COUNTS_AS_VENDOR, 28, 29)                                                                \
    /* Installs, and what a device keeps in /data */                                               \
    X(STAGED_INSTALLERS_ARE_LISTED, 30, API_LAST)                                                  \
    X(SHARED_USERS_HAVE_ALLOWLIST, 35, API_LAST)                                                   \
    X(SESSION_CHECKS_MIN_SDK, 31, API_LAST)                                                        \
    X(SPLITS_CAN_BE_REQUIRED, 29, API_LAST)                                                        \
    X(INSTALL_HAS_LOWEST_TARGET, 34, API_LAST)                                                     \
    X(KEEPS_SANDBOX_VERSION, API_FIRST, 27)                                                        \
    X(CHECKS_PERMISSION_GROUPS, 31, API_LAST)                                                      \
    X(HAS_UID_CHANGED_CODE, 33, API_LAST)                                                          \
    X(KEEPS_SECONDARY_ABI, 28, 28)                                                                 \
    X(SPLITS_HAVE_TYPES, 33, API_LAST)                                                             \
    X(SYSTEM_MAY_DOWNGRADE, 29, API_LAST)                                                          \
    X(SHELL_MAY_DOWNGRADE, 29, 33)                                                                 \
    X(ROM_VERSION_IS_FLOOR, 34, API_LAST)                                                          \
    X(INSTALL_NEEDS_TARGET_24, 35, API_LAST)                                                       \
    X(TEST_INSTALLS_ARE_GUARDED, 30, API_LAST)                                                     \
    X(ONLY_ADB_REPLACES_STATIC_LIBRARY, 31, API_LAST)                                              \
    X(STATIC_OVERLAYS_MUST_BE_PREINSTALLED, 28, 29)                                                \
    X(HAS_OVERLAYABLES, 29, API_LAST)                                                              \
    X(HAS_OVERLAY_CONFIG_SIGNATURE, 31, API_LAST)                                                  \
    X(CHECKS_NATIVE_LIBRARIES, 31, API_LAST)                                                       \
    X(HAS_SDK_LIBRARIES, 33, API_LAST)                                                             \
    X(ODM_APPS_ARE_VENDOR_PRIVILEGED, 35, API_LAST)                                                \
    X(HAS_UNATTENDED_UPDATES, 31, API_LAST)                                                        \
    X(HAS_UPDATE_OWNERS, 34, API_LAST)                                                             \
    X(HAS_EMERGENCY_INSTALLERS, 35, API_LAST)                                                      \
    X(NEW_SHARED_USER_DROPS_UPDATE, 34, API_LAST)                                                  \
    X(HAS_STRICT_SIGNATURES, 35, API_LAST)                                                         \
    X(RECORD_MASKS_FLAGS, 33, 33)                                                                  \
    /* Native code, and the start of an app */                                                     \
    X(HAS_LARGE_PAGES, 35, API_LAST)                                                               \
    X(NATIVE_FILES_MAY_BE_NESTED, API_FIRST, 33)                                                   \
    X(NATIVE_FILES_HAVE_ANY_NAME, 36, API_LAST)                                                    \
    X(REFUSES_BITCODE_WITHOUT_32_BITS, 31, API_LAST)                                               \
    X(MULTI_ARCH_NEEDS_EVERY_ABI, 35, API_LAST)                                                    \
    X(MULTI_ARCH_RULE_HAS_FLAG, 35, 36)                                                            \
    X(SEINFO_NEEDS_POLICY, API_FIRST, 27)                                                          \
    X(SEINFO_FOLLOWS_SHARED_USER, 28, API_LAST)                                                    \
    X(SEINFO_NAMES_SANDBOX, API_FIRST, 29)                                                         \
    X(SEINFO_NAMES_PARTITION, 35, API_LAST)                                                        \
    X(SEAPP_NAME_MAY_BE_PRIVILEGED, 30, API_LAST)                                                  \
    X(SEAPP_REFUSES_DUPLICATES, 35, API_LAST)                                                      \
    X(SEAPP_PREFERS_PLATFORM, 35, API_LAST)                                                        \
    X(HAS_COMPONENT_FACTORY, 28, API_LAST)                                                         \
    X(REFUSES_DUPLICATE_SIGNERS, API_FIRST, 36)                                                    \
    X(SEINFO_TARGET_IS_CAPPED, 30, 31)                                                             \
    X(NEEDS_MAC_POLICY, 37, API_LAST)                                                              \
    X(VENDOR_APPS_ARE_UNBUNDLED, 27, API_LAST)                                                     \
    X(PRODUCT_APPS_MAY_BE_UNBUNDLED, 30, API_LAST)                                                 \
    X(PRODUCT_APPS_ARE_UNBUNDLED, 35, API_LAST)                                                    \
    /* Taking an OTA, by the release that is running */                                            \
    X(RECOVERY_READS_OTACERTS, 29, API_LAST)                                                       \
    X(RECOVERY_CHECKS_PATCH_LEVEL, 31, API_LAST)                                                   \
    X(RECOVERY_CHECKS_BUILD_TAGS, 35, API_LAST)                                                    \
    X(PAYLOAD_KEYS_ARE_OTACERTS, 30, API_LAST)                                                     \
    X(ENGINE_CHECKS_DATE, 28, API_LAST)                                                            \
    X(ENGINE_MAY_ALLOW_DOWNGRADE, 29, API_LAST)                                                    \
    X(ENGINE_CHECKS_PARTITION_DATES, 31, API_LAST)                                                 \
    X(ENGINE_CHECKS_PATCH_LEVEL, 34, API_LAST)                                                     \
    /* The first boot after an OTA */                                                              \
    X(UPGRADE_EMPTIES_CACHE, API_FIRST, 28)                                                        \
    X(UPGRADE_REREADS_CERTIFICATES, 29, API_LAST)                                                  \
    X(UPGRADE_IS_TOLD_BY_DIGEST, 33, API_LAST)                                                     \
    X(CACHE_FOLLOWS_ACTIVE_APEX, 33, API_LAST)                                                     \
    X(CACHE_FOLLOWS_FEATURE_FLAGS, 36, API_LAST)                                                   \
    X(SHARED_USER_SIGNER_CAN_CHANGE, 28, API_LAST)                                                 \
    /* Permissions */                                                                              \
    X(ALLOWLIST_CAN_DENY, 27, API_LAST)                                                            \
    X(ALLOWLIST_VIOLATION_IS_FATAL, 28, API_LAST)                                                  \
    X(ALLOWLIST_COVERS_INTERNAL_LEVEL, 31, API_LAST)                                               \
    X(ALLOWLIST_COVERS_CAR_SERVICE, 31, API_LAST)                                                  \
    X(ODM_APPS_USE_SYSTEM_ALLOWLIST, 30, 34)                                                       \
    X(APEX_HAS_OWN_ALLOWLIST, 33, API_LAST)                                                        \
    X(FIXED_APEX_FEEDS_SYSTEM_ALLOWLIST, 33, 34)                                                   \
    X(APEX_APPS_IGNORE_SYSTEM_DENIAL, 33, 33)                                                      \
    X(PERMISSIONS_ARE_CHECKED_BY_UID, 35, API_LAST)                                                \
    X(CHECKS_OEM_PERMISSIONS, 28, API_LAST)                                                        \
    X(DEFAULT_GRANTS_ARE_UNCHECKED, API_FIRST, 28)                                                 \
    X(DEFAULT_GRANTS_ON_EVERY_PARTITION, 28, API_LAST)                                             \
    X(BAD_DEFAULT_GRANT_IS_FATAL, 28, 28)                                                          \
    X(CONFIG_OVERRIDES_COMPONENTS, 30, API_LAST)                                                   \
    /* Updates */                                                                                  \
    X(UPDATE_LOSES_PERSISTENCE, API_FIRST, 27)                                                     \
    X(INSTALL_CHECKS_OVERLAYS, 28, API_LAST)                                                       \
    X(HAS_STAGED_INSTALLS, 29, API_LAST)
REVIEWED_UP_TO(37);

enum behaviour {
#define BEHAVIOUR_NAME(name, first, last) name,
    RELEASE_BEHAVIOURS(BEHAVIOUR_NAME)
#undef BEHAVIOUR_NAME
};

bool release_has(int api, enum behaviour behaviour);

/* The last API level that has the behaviour. */
int release_last_with(enum behaviour behaviour);

/* The modelled level nearest to any API level. */
int release_nearest(int api);

/* "8.1" for 27. `api` is a modelled level. */
const char *release_name(int api);

/* 27 for "8.1"; 0 for a name that is no modelled release. */
int release_named(const char *name);

/* The partition whose flag and directories an app or APEX takes. */
const char *release_partition_of(const char *partition, const struct apex *apex);

/* Where the boot scan reaches an app's directory. */
struct scan_position {
    bool scanned;
    bool privileged;
    bool is_overlay_directory;
    unsigned order; /* equal for two apps whose order is not defined */
};

struct scan_position release_scan_position(int api, const struct app *app);

/* For the last part of an app directory's path. */
bool release_directory_is_privileged(const char *name);

bool release_scans_overlays_of(int api, const char *partition);

/* One of the shared users that PackageManagerService creates as privileged. */
bool release_has_builtin_shared_user(int api, const char *name);

#endif
