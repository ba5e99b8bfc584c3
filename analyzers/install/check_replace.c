/* The checks of an install that compare the new APK with the copy that it replaces. */
#include <inttypes.h>
#include <strings.h>

#include "analyzers/android/abi.h"
#include "analyzers/android/updatable.h"
#include "analyzers/install/checks.h"

#define FIX_OTA "Deliver it by OTA."
#define FIX_VERSION "Raise its versionCode."
#define NO_APP_STORAGE "android.internal.PROPERTY_NO_APP_DATA_STORAGE"

enum {
    LAST_TARGET_WITHOUT_RUNTIME_PERMISSIONS = 22,
    INSTANT_SANDBOX = 2,
    TARGET_OF_PREVIEW = 10000,
};

const struct package *install_manifest_of(const struct attempt *attempt,
                                          const struct installed *package)
{
    if (!package->has_own_manifest)
        LIST_PUSH(attempt->arena, &attempt->update->assumed,
                  package->package
                      ? "the installed APK in /data was not supplied, and is taken to restrict "
                        "its updates as the ROM's copy does"
                      : "the installed APK in /data was not supplied, and is taken not to "
                        "restrict its updates");
    return package->package;
}

static const struct package *old_manifest(const struct attempt *attempt)
{
    return install_manifest_of(attempt, attempt->old);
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

    if (old->package && old->has_own_manifest)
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
    enum answer may = platform_is_debuggable(attempt->platform);

    if (!release_has(api, APPS_CANNOT_ASK_TO_DOWNGRADE))
        may = answer_or(may, old_is_debuggable(attempt));
    if (release_has(api, SYSTEM_MAY_DOWNGRADE))
        may = answer_or(may, install_by_system(attempt));
    if (release_has(api, SHELL_MAY_DOWNGRADE) && install_by_shell(attempt))
        may = ANSWER_YES;
    return may;
}

static int32_t revision_of(const struct apk *split)
{
    const struct attribute *code = element_attribute(split->manifest, ATTR_REVISION_CODE);

    return code && value_is_integer(code->value) ? (int32_t)code->value.data : 0;
}

static struct refusal compare_split_revisions(const struct attempt *attempt, const char *whose,
                                              const apk_list *installed)
{
    const apk_list *splits = &attempt->update->splits;

    platform_spend(attempt->platform, splits->count * installed->count);
    for (size_t i = 0; i < splits->count; i++)
        for (size_t k = 0; k < installed->count; k++)
            if (text_equal(package_split_name(splits->items[i]),
                           package_split_name(installed->items[k])) &&
                revision_of(splits->items[i]) < revision_of(installed->items[k]))
                return install_refuse(attempt, FIX_VERSION,
                                      "the revisionCode %" PRId32 " of its split %s is below the "
                                      "%" PRId32 " of %s",
                                      revision_of(splits->items[i]),
                                      package_split_name(splits->items[i]),
                                      revision_of(installed->items[k]), whose);
    return NO_REFUSAL;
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
    return manifest ? compare_split_revisions(attempt, whose, &manifest->scope.splits) : NO_REFUSAL;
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

    if (old->package && !text_is_empty(old->package->sdk_library))
        return NO_REFUSAL;

    struct refusal refusal = compare_versions(attempt, "the installed copy", old->version_code,
                                              old->has_own_manifest ? old->package : NULL);

    if (refusal.refuses == ANSWER_NO || !attempt->options->allow_downgrade)
        return refusal;

    const enum answer permitted = may_downgrade(attempt);

    if (permitted == ANSWER_NO)
        return install_refuse(attempt, FIX_VERSION,
                              "%s, and this installer may downgrade only %son a debuggable build",
                              refusal.reason,
                              release_has(attempt->platform->api, APPS_CANNOT_ASK_TO_DOWNGRADE)
                                  ? ""
                                  : "a debuggable app, or ");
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

struct refusal check_sandbox(const struct attempt *attempt)
{
    const struct package *old = old_manifest(attempt);

    if (!old || old->target_sandbox_version != INSTANT_SANDBOX ||
        attempt->package->target_sandbox_version == INSTANT_SANDBOX)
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

/* PackageManagerService.replacePackageLIF */
struct refusal check_preview_target(const struct attempt *attempt)
{
    const struct package *old = old_manifest(attempt);

    if (!old || old->target_sdk != TARGET_OF_PREVIEW ||
        attempt->package->target_sdk == TARGET_OF_PREVIEW)
        return NO_REFUSAL;
    return install_refuse(attempt, FIX_OTA,
                          "the installed copy targets a preview of Android, and the APK a release");
}

struct refusal check_platform(const struct attempt *attempt)
{
    return if_blocked(attempt, BLOCK_PLATFORM, FIX_OTA);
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
    const bool by_membership = release_has(attempt->platform->api, UPDATE_COMPARES_JOINED_USER);
    const char *before =
        old->package && !by_membership ? old->package->shared_user : old->shared_user;

    if (by_membership && !before && package->leaves_shared_user)
        return NO_REFUSAL;
    if (!old->package && !before && package->leaves_shared_user)
        return install_undecided(attempt, "the installed APK in /data, which was not supplied, may "
                                          "have left the same shared user");
    if (!text_equal(before, package->shared_user))
        return install_refuse(attempt, "Keep android:sharedUserId as the installed copy has it.",
                              "its shared user is %s, and that of the installed copy is %s",
                              text_or(package->shared_user, "none"), text_or(before, "none"));
    if (old->package && old->package->leaves_shared_user && !package->leaves_shared_user)
        return install_refuse(attempt, "Keep android:sharedUserMaxSdkVersion.",
                              "the installed copy has left the shared user %s with "
                              "sharedUserMaxSdkVersion, and the APK has not",
                              old->package->shared_user);
    return NO_REFUSAL;
}

/* PackageManagerService.replacePackageLIF */
struct refusal check_secondary_abi(const struct attempt *attempt)
{
    const struct package *old = attempt->old->rom ? old_manifest(attempt) : NULL;

    if (!old || old->multi_arch == ANSWER_NO)
        return NO_REFUSAL;

    const struct package_abi before = abi_derive(old);
    const struct package_abi after = abi_derive(attempt->package);
    /* A preinstalled app may also take its ABIs from the directory lib beside its APK. */
    const bool has_directory =
        !attempt->old->in_data && !before.primary && attempt->old->rom->app->has_library_directory;

    if (after.secondary || (before.is_known && !before.secondary && !has_directory))
        return NO_REFUSAL;
    if (!before.secondary || !after.is_known)
        return install_undecided(attempt,
                                 "Android 9 refuses an APK for one ABI if the installed copy uses "
                                 "two, and it is not known which ABIs each of them gets");
    return install_refuse(attempt,
                          "Keep android:multiArch, and the native libraries for 32 and 64 bits.",
                          "the installed copy uses both %s and %s, and the APK does not",
                          before.primary, before.secondary);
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

/* The last <property> of that name counts, and only with a boolean value. */
static bool has_no_storage(const struct package *package)
{
    const apk_list *splits = &package->scope.splits;
    bool has_none = false;

    for (size_t i = 0; i <= splits->count; i++) {
        const struct element *application =
            i ? element_child(splits->items[i - 1]->manifest, "application") : package->application;

        for (const struct element *child = application ? application->first_child : NULL; child;
             child = child->next) {
            if (child->tag != TAG_PROPERTY ||
                !text_equal(values_fixed_string(&package->scope, child, ATTR_NAME), NO_APP_STORAGE))
                continue;

            const struct value value = values_resolve(&package->scope, child, ATTR_VALUE).value;

            has_none = value.type == VALUE_BOOLEAN && value.data &&
                       !element_attribute(child, ATTR_RESOURCE);
        }
    }
    return has_none;
}

/* InstallPackageHelper.checkNoAppStorageIsConsistent */
struct refusal check_app_storage(const struct attempt *attempt)
{
    const struct package *old = old_manifest(attempt);

    if ((old && has_no_storage(old)) == has_no_storage(attempt->package))
        return NO_REFUSAL;
    return install_refuse(attempt, "Keep that <property> as the installed copy has it.",
                          "the APK changes the value of " NO_APP_STORAGE);
}
