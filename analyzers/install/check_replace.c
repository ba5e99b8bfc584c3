/* The checks of an install that compare the new APK with the copy that it replaces. */
#include <inttypes.h>
#include <strings.h>

#include "analyzers/android/updatable.h"
#include "analyzers/install/checks.h"

#define FIX_OTA "Deliver it by OTA."
#define FIX_VERSION "Raise its versionCode."

enum {
    LAST_TARGET_WITHOUT_RUNTIME_PERMISSIONS = 22,
    INSTANT_SANDBOX = 2,
};

/* The old copy's manifest, or its stand-in, for what an update seldom changes. May be NULL. */
static const struct package *old_manifest(const struct attempt *attempt)
{
    if (!attempt->old->has_own_manifest)
        LIST_PUSH(attempt->arena, &attempt->update->assumed,
                  attempt->old->package
                      ? "the installed APK in /data was not supplied, and is taken to restrict "
                        "its updates as the ROM's copy does"
                      : "the installed APK in /data was not supplied, and is taken not to "
                        "restrict its updates");
    return attempt->old->package;
}

static struct refusal if_blocked(const struct attempt *attempt, enum update_block block,
                                 const char *fix)
{
    const struct installed *old = attempt->old;
    const struct installed_copy copy = {attempt->platform, old->name, old->package, old->rom,
                                        old->persistent};
    const struct verdict blocked = updatable_is_blocked(&copy, block);

    return (struct refusal){.refuses = blocked.answer, .reason = blocked.reason, .fix = fix};
}

struct refusal check_old_updatable(const struct attempt *attempt)
{
    return old_manifest(attempt) ? if_blocked(attempt, BLOCK_UPDATABLE_SYSTEM, FIX_OTA)
                                 : NO_REFUSAL;
}

static enum answer old_is_debuggable(const struct attempt *attempt)
{
    const struct installed *old = attempt->old;

    if (old->has_own_manifest)
        return old->package->debuggable;
    if (old->recorded->public_flags & RECORDED_DEBUGGABLE)
        return ANSWER_YES;
    return release_has(attempt->system->device->data->record.api, RECORD_MASKS_FLAGS)
               ? ANSWER_UNKNOWN
               : ANSWER_NO;
}

/* PackageManagerServiceUtils.isDowngradePermitted, and who is given INSTALL_ALLOW_DOWNGRADE. */
static enum answer may_downgrade(const struct attempt *attempt)
{
    const int api = attempt->platform->api;
    enum answer may =
        answer_or(platform_is_debuggable(attempt->platform), old_is_debuggable(attempt));

    if (release_has(api, SYSTEM_MAY_DOWNGRADE))
        may = answer_or(may, install_by_system(attempt));
    if (release_has(api, SHELL_MAY_DOWNGRADE) && install_by_shell(attempt))
        may = ANSWER_YES;
    return may;
}

/* PackageManagerServiceUtils.checkDowngrade. `manifest` is NULL if it was not supplied. */
static struct refusal compare_versions(const struct attempt *attempt, const char *whose,
                                       int64_t version_code, const struct package *manifest)
{
    const struct package *package = attempt->package;

    if (package->version_code < version_code)
        return install_refuse(attempt, FIX_VERSION,
                              "its versionCode %" PRId64 " is below the %" PRId64 " of %s",
                              package->version_code, version_code, whose);
    if (package->version_code > version_code)
        return NO_REFUSAL;
    if (!manifest)
        LIST_PUSH(attempt->arena, &attempt->update->assumed,
                  "the installed APK in /data was not supplied, and is taken to have no higher "
                  "revisionCode");
    else if (package->revision_code < manifest->revision_code)
        return install_refuse(attempt, FIX_VERSION,
                              "its revisionCode %" PRId32 " is below the %" PRId32 " of %s",
                              package->revision_code, manifest->revision_code, whose);
    return NO_REFUSAL;
}

static const char *debuggable_doubt(enum answer answer)
{
    return answer == ANSWER_UNKNOWN
               ? "it is not known whether the build, the app or the installer permits a downgrade"
               : NULL;
}

struct refusal check_version(const struct attempt *attempt)
{
    const struct installed *old = attempt->old;
    struct refusal refusal = compare_versions(attempt, "the installed copy", old->version_code,
                                              old->has_own_manifest ? old->package : NULL);

    if (refusal.refuses == ANSWER_NO || !attempt->options->allow_downgrade)
        return refusal;

    const enum answer permitted = may_downgrade(attempt);

    if (permitted == ANSWER_NO)
        return install_refuse(attempt, FIX_VERSION,
                              "%s, and this installer may downgrade only a debuggable app or on a "
                              "debuggable build",
                              refusal.reason);
    if (old->rom && release_has(attempt->platform->api, ROM_VERSION_IS_FLOOR)) {
        const struct package *rom = old->rom->preinstalled;
        const enum answer exempt =
            answer_or(platform_is_debuggable(attempt->platform), rom->debuggable);
        const struct refusal floor = compare_versions(
            attempt, "the ROM's copy, below which no downgrade goes", rom->version_code, rom);

        if (floor.refuses == ANSWER_YES && exempt != ANSWER_YES)
            return install_unless(attempt, floor, debuggable_doubt(exempt));
    }
    return permitted == ANSWER_YES ? NO_REFUSAL
                                   : install_unless(attempt, refusal, debuggable_doubt(permitted));
}

struct refusal check_permission_model(const struct attempt *attempt)
{
    const struct installed *old = attempt->old;
    int32_t target = old->package ? old->package->target_sdk : 0;

    if (attempt->package->target_sdk > LAST_TARGET_WITHOUT_RUNTIME_PERMISSIONS)
        return NO_REFUSAL;
    if (!old->has_own_manifest && old->recorded->target_sdk)
        target = old->recorded->target_sdk;
    /* An update cannot have gone down from the ROM's target, but it may have gone up. */
    if (target > LAST_TARGET_WITHOUT_RUNTIME_PERMISSIONS)
        return install_refuse(attempt, "Raise its targetSdkVersion to 23 or more.",
                              "it targets API %" PRId32 ", and the installed copy has runtime "
                              "permissions",
                              attempt->package->target_sdk);
    if (!old->has_own_manifest && !old->recorded->target_sdk)
        return install_undecided(attempt,
                                 "it targets an API level below 23, and the target of the "
                                 "installed APK in /data, which was not supplied, decides");
    return NO_REFUSAL;
}

static int32_t sandbox_of(const struct package *package)
{
    return values_integer(&package->scope, package->scope.base->manifest,
                          ATTR_TARGET_SANDBOX_VERSION, 1);
}

struct refusal check_sandbox(const struct attempt *attempt)
{
    const struct package *old = old_manifest(attempt);

    if (!old || sandbox_of(old) != INSTANT_SANDBOX ||
        sandbox_of(attempt->package) == INSTANT_SANDBOX)
        return NO_REFUSAL;
    return install_refuse(attempt, "Keep android:targetSandboxVersion=\"2\".",
                          "the installed copy has targetSandboxVersion 2, and it has not");
}

struct refusal check_persistent(const struct attempt *attempt)
{
    if (attempt->options->staged)
        return NO_REFUSAL;
    return if_blocked(attempt, BLOCK_PERSISTENT,
                      release_has(attempt->platform->api, HAS_STAGED_INSTALLS)
                          ? "Install it in a staged session (--staged), or deliver it by OTA."
                          : FIX_OTA);
}

/* KeySetManagerService.shouldCheckUpgradeKeySetLocked */
static bool has_upgrade_key_sets(const struct attempt *attempt)
{
    const struct package *old = old_manifest(attempt);
    const struct element *sets = old ? element_child(old->scope.base->manifest, "key-sets") : NULL;

    return sets && element_child(sets, "upgrade-key-set") && !attempt->old->shared_user;
}

struct refusal check_signer(const struct attempt *attempt)
{
    const struct signing *old = attempt->old->signing;
    const struct signing *signing = attempt->signature.signing;

    if (has_upgrade_key_sets(attempt))
        return install_undecided(attempt,
                                 "the installed copy names upgrade key sets, which decide "
                                 "who may sign an update, and romaudit does not read them");
    if (old->signers.count == 0)
        return install_undecided(attempt, "packages.xml has no signer for the installed copy");
    if (signers_allow_update(old, signing))
        return NO_REFUSAL;
    if (signers_grant(signing, old, 0))
        return install_refuse(attempt, "Rotate the key with --set-installed-data true.",
                              "its lineage names the installed copy's signer, %s, without the "
                              "right to take over its data",
                              signers_describe(attempt->arena, old));
    return install_refuse(attempt,
                          "Sign it with the installed copy's key or, from Android 9, with one that "
                          "is rotated from it (apksigner rotate).",
                          "it is signed with %s, and the installed copy with %s",
                          signers_describe(attempt->arena, signing),
                          signers_describe(attempt->arena, old));
}

struct refusal check_duplicate(const struct attempt *attempt)
{
    const struct package *package = attempt->package;

    if (!package->static_library)
        return if_blocked(attempt, BLOCK_PLATFORM, FIX_OTA);
    if (release_has(attempt->platform->api, ONLY_ADB_REPLACES_STATIC_LIBRARY)
            ? install_by_shell(attempt)
            : package->version_code == attempt->old->version_code)
        return NO_REFUSAL;
    return install_refuse(attempt, "Give the library another android:version.",
                          "version %" PRId32 " of the static library %s is installed already",
                          package->static_library_version, package->static_library);
}

static int compare_splits(const void *left, const void *right)
{
    return text_compare(package_split_name(*(const struct apk *const *)left),
                        package_split_name(*(const struct apk *const *)right));
}

/* The base APK, then the splits in the order of their names. */
static const char *hash_update(const struct attempt *attempt)
{
    const size_t count = attempt->apks.count;
    const struct apk **apks = ARENA_ARRAY(attempt->arena, const struct apk *, count);
    string_list paths = {0};

    for (size_t i = 0; i < count; i++)
        apks[i] = attempt->apks.items[i];
    sort_items(apks, count, sizeof(const struct apk *), compare_splits);
    for (size_t i = 0; i < count; i++)
        LIST_PUSH(attempt->arena, &paths, apks[i]->path);
    return attempt->options->sha512(&paths, attempt->arena);
}

struct refusal check_restriction(const struct attempt *attempt)
{
    const char *wanted = updatable_required_hash(attempt->old->rom);

    if (!wanted)
        return NO_REFUSAL;

    const char *found = hash_update(attempt);

    if (!found)
        return install_undecided(attempt,
                                 "the ROM's copy has <restrict-update>, and the APK cannot "
                                 "be read again for its SHA-512");
    if (strcasecmp(found, wanted) == 0)
        return NO_REFUSAL;
    return install_refuse(
        attempt, "Install the very files that were hashed, or deliver it by OTA.",
        "its SHA-512 is not the one that <restrict-update> of the ROM's copy names");
}

struct refusal check_same_shared_user(const struct attempt *attempt)
{
    const struct installed *old = attempt->old;
    const struct package *package = attempt->package;
    const char *before = old->package ? old->package->shared_user : old->shared_user;

    if (!old->package && !before && package->leaves_shared_user)
        return install_undecided(attempt, "the installed APK in /data, which was not supplied, may "
                                          "have left the same shared user");
    if (!text_equal(before, package->shared_user))
        return install_refuse(attempt, "Keep android:sharedUserId as the installed copy has it.",
                              "its shared user is %s, and that of the installed copy is %s",
                              text_or(package->shared_user, "none"), text_or(before, "none"));
    if (old->package && old->package->leaves_shared_user && !package->leaves_shared_user)
        return install_refuse(attempt, "Keep android:sharedUserMaxSdkVersion.",
                              "it rejoins the shared user %s, which the installed copy has left",
                              before);
    return NO_REFUSAL;
}

static bool is_multi_arch(const struct package *package)
{
    return package && package->application &&
           values_boolean(&package->scope, package->application, ATTR_MULTI_ARCH, false) !=
               ANSWER_NO;
}

struct refusal check_secondary_abi(const struct attempt *attempt)
{
    if (!is_multi_arch(old_manifest(attempt)) || is_multi_arch(attempt->package))
        return NO_REFUSAL;
    return install_undecided(attempt, "it drops android:multiArch, which Android 9 refuses if the "
                                      "installed copy uses two ABIs");
}

struct refusal check_overlay_update(const struct attempt *attempt)
{
    const struct boot_package *rom = attempt->old->rom;

    if (!rom || !attempt->package->overlay_target)
        return NO_REFUSAL;

    const struct refusal refusal = if_blocked(attempt, BLOCK_STATIC_OVERLAY, FIX_OTA);

    if (refusal.refuses != ANSWER_NO)
        return refusal;
    if (attempt->package->overlay_is_static &&
        release_has(attempt->platform->api, STATIC_OVERLAYS_MUST_BE_PREINSTALLED))
        return install_refuse(attempt, "Remove android:isStatic.",
                              "an overlay cannot be upgraded into a static one");
    return NO_REFUSAL;
}
