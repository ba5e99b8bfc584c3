#include "analyzers/install/install.h"

#include <inttypes.h>

#include "analyzers/install/checks.h"

#define FAILED(name) "INSTALL_FAILED_" name
#define PARSE_FAILED(name) "INSTALL_PARSE_FAILED_" name
#define WITH(behaviour) behaviour, true
#define WITHOUT(behaviour) behaviour, false
#define ALWAYS WITH(EVERY_RELEASE)

enum applies {
    TO_ALL,
    TO_UPDATE,
    TO_NEW,
};

/*
 * In the order of PackageInstallerService.createSession, PackageInstallerSession's validation,
 * verifyReplacingVersionCode, preparePackageLI, assertPackageIsValid and reconcilePackages. A
 * baseline stores the names. Android has no code for the first two: it throws at the caller.
 */
static const struct check {
    const char *name;
    enum behaviour behaviour; /* the check runs on the releases that have this... */
    bool has_behaviour;       /* ...or on those that do not */
    enum applies applies;
    install_check_function *run;
    const char *code;
} checks[] = {
    /* clang-format off */
    {"staging", ALWAYS, TO_ALL, check_staging_exists, "STAGING_UNAVAILABLE"},
    {"staged-installer", WITH(HAS_STAGED_INSTALLS), TO_ALL, check_staged_installer, "SECURITY_EXCEPTION"},
    {"archive", ALWAYS, TO_ALL, check_archive, PARSE_FAILED("NOT_APK")},
    {"signature", ALWAYS, TO_ALL, check_signatures, PARSE_FAILED("NO_CERTIFICATES")},
    {"package-name", ALWAYS, TO_ALL, check_package_name, PARSE_FAILED("BAD_PACKAGE_NAME")},
    {"min-sdk", WITH(SESSION_CHECKS_MIN_SDK), TO_ALL, check_min_sdk, FAILED("OLDER_SDK")},
    {"splits", ALWAYS, TO_ALL, check_cluster, FAILED("INVALID_APK")},
    {"presence", ALWAYS, TO_ALL, check_presence, NULL},
    {"updatable-system", WITH(HONOURS_UPDATABLE_SYSTEM), TO_ALL, check_new_updatable, FAILED("INVALID_APK")},
    {"not-updatable", WITH(HONOURS_UPDATABLE_SYSTEM), TO_UPDATE, check_old_updatable, FAILED("SESSION_INVALID")},
    {"required-split", WITH(SPLITS_CAN_BE_REQUIRED), TO_ALL, check_required_splits, FAILED("MISSING_SPLIT")},
    {"abi", ALWAYS, TO_ALL, check_abis, FAILED("NO_MATCHING_ABIS")},
    {"version", ALWAYS, TO_UPDATE, check_version, FAILED("VERSION_DOWNGRADE")},
    {"min-sdk", WITHOUT(SESSION_CHECKS_MIN_SDK), TO_ALL, check_min_sdk, FAILED("OLDER_SDK")},
    {"manifest", ALWAYS, TO_ALL, check_manifest, PARSE_FAILED("MANIFEST_MALFORMED")},
    {"target-sdk", WITH(INSTALL_HAS_LOWEST_TARGET), TO_ALL, check_target_sdk, FAILED("DEPRECATED_SDK_VERSION")},
    {"test-only", ALWAYS, TO_ALL, check_test_only, FAILED("TEST_ONLY")},
    {"permission-model", ALWAYS, TO_UPDATE, check_permission_model, FAILED("PERMISSION_MODEL_DOWNGRADE")},
    {"sandbox", WITH(KEEPS_SANDBOX_VERSION), TO_UPDATE, check_sandbox, FAILED("SANDBOX_VERSION_DOWNGRADE")},
    {"persistent", ALWAYS, TO_UPDATE, check_persistent, FAILED("INVALID_APK")},
    {"signer", ALWAYS, TO_UPDATE, check_signer, FAILED("UPDATE_INCOMPATIBLE")},
    {"shared-user-signer", ALWAYS, TO_UPDATE, check_old_shared_user, FAILED("SHARED_USER_INCOMPATIBLE")},
    {"permission-group", WITH(CHECKS_PERMISSION_GROUPS), TO_ALL, check_permission_groups, FAILED("DUPLICATE_PERMISSION_GROUP")},
    {"permission", ALWAYS, TO_ALL, check_permissions, FAILED("DUPLICATE_PERMISSION")},
    {"group-of-permission", WITH(CHECKS_PERMISSION_GROUPS), TO_ALL, check_groups_of_permissions, FAILED("BAD_PERMISSION_GROUP")},
    {"duplicate", ALWAYS, TO_UPDATE, check_duplicate, FAILED("DUPLICATE_PACKAGE")},
    {"restrict-update", ALWAYS, TO_UPDATE, check_restriction, FAILED("INVALID_APK")},
    {"shared-user", WITHOUT(HAS_UID_CHANGED_CODE), TO_UPDATE, check_same_shared_user, FAILED("SHARED_USER_INCOMPATIBLE")},
    {"shared-user", WITH(HAS_UID_CHANGED_CODE), TO_UPDATE, check_same_shared_user, FAILED("UID_CHANGED")},
    {"secondary-abi", WITH(KEEPS_SECONDARY_ABI), TO_UPDATE, check_secondary_abi, FAILED("UPDATE_INCOMPATIBLE")},
    {"code", ALWAYS, TO_ALL, check_code, FAILED("INVALID_APK")},
    {"static-library", ALWAYS, TO_ALL, check_static_library, FAILED("INTERNAL_ERROR")},
    {"provider", ALWAYS, TO_ALL, check_providers, FAILED("CONFLICTING_PROVIDER")},
    {"overlay", WITH(INSTALL_CHECKS_OVERLAYS), TO_UPDATE, check_overlay_update, FAILED("INTERNAL_ERROR")},
    {"overlay", WITH(INSTALL_CHECKS_OVERLAYS), TO_ALL, check_new_overlay, FAILED("INTERNAL_ERROR")},
    {"signature-scheme", ALWAYS, TO_ALL, check_signature_scheme, PARSE_FAILED("NO_CERTIFICATES")},
    {"shared-user-signer", ALWAYS, TO_NEW, check_new_shared_user, FAILED("SHARED_USER_INCOMPATIBLE")},
    {"shared-user-allowlist", WITH(SHARED_USERS_HAVE_ALLOWLIST), TO_ALL, check_shared_user_allowlist, PARSE_FAILED("BAD_SHARED_USER_ID")},
    {"library", ALWAYS, TO_ALL, check_used_libraries, FAILED("MISSING_SHARED_LIBRARY")},
    /* clang-format on */
};
REVIEWED_UP_TO(37);

struct refusal install_refuse(const struct attempt *attempt, const char *fix, const char *format,
                              ...)
{
    va_list arguments;

    va_start(arguments, format);
    const char *reason = arena_vformat(attempt->arena, format, arguments);
    va_end(arguments);
    return (struct refusal){ANSWER_YES, reason, fix, NULL};
}

struct refusal install_undecided(const struct attempt *attempt, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    const char *reason = arena_vformat(attempt->arena, format, arguments);
    va_end(arguments);
    return (struct refusal){ANSWER_UNKNOWN, reason, NULL, NULL};
}

struct refusal install_unless(const struct attempt *attempt, struct refusal refusal,
                              const char *doubt)
{
    if (!doubt || refusal.refuses != ANSWER_YES)
        return refusal;
    return install_undecided(attempt, "%s, but %s", refusal.reason, doubt);
}

static struct refusal run_check(const struct attempt *attempt, const struct check *check)
{
    const int api = attempt->platform->api;

    if (release_has(api, check->behaviour) != check->has_behaviour ||
        check->applies == (attempt->old ? TO_NEW : TO_UPDATE))
        return NO_REFUSAL;
    return install_unless(attempt, check->run(attempt),
                          check->applies == TO_UPDATE ? attempt->old->doubt : NULL);
}

static const char *describe_success(const struct attempt *attempt)
{
    const char *when = attempt->options->staged ? ", at the next boot" : "";

    if (!attempt->old)
        return arena_format(attempt->arena, "it is installed as an ordinary app%s", when);
    return arena_format(attempt->arena, "it replaces versionCode %" PRId64 " in %s%s",
                        attempt->old->version_code, attempt->old->path, when);
}

static void run_checks(const struct attempt *attempt)
{
    struct update *update = attempt->update;

    if (update->apk->state == APK_UNREADABLE)
        LIST_PUSH(attempt->arena, &update->unknown, update->apk->problem);
    for (size_t i = 0; i < COUNT_OF(checks) && update->apk->state != APK_UNREADABLE; i++) {
        const struct refusal refusal = run_check(attempt, &checks[i]);

        if (refusal.refuses == ANSWER_UNKNOWN)
            LIST_PUSH(attempt->arena, &update->unknown, refusal.reason);
        if (refusal.refuses == ANSWER_YES) {
            update->installs = ANSWER_NO;
            update->code = text_or(refusal.code, checks[i].code);
            update->check = checks[i].name;
            update->reason = refusal.reason;
            update->fix = refusal.fix;
            return;
        }
    }
    update->installs = update->unknown.count ? ANSWER_UNKNOWN : ANSWER_YES;
    update->code = update->unknown.count ? NULL : INSTALL_SUCCEEDED;
    update->reason = update->unknown.count ? update->unknown.items[0] : describe_success(attempt);
}

/* The flag of the new copy, once it is installed. */
static struct verdict persistence_if_installed(const struct attempt *attempt)
{
    const struct verdict parsed = attempt->package->persistence.verdict;
    const struct installed *old = attempt->old;

    if (release_has(attempt->platform->api, UPDATE_LOSES_PERSISTENCE))
        return (struct verdict){ANSWER_NO, NULL, "this release gives no app in /data the flag"};
    if (parsed.answer == ANSWER_NO)
        return parsed;
    if (old && old->rom)
        return old->doubt ? (struct verdict){ANSWER_UNKNOWN, NULL, old->doubt} : parsed;
    if (attempt->system->incomplete)
        return (struct verdict){ANSWER_UNKNOWN, NULL, attempt->system->incomplete};
    return (struct verdict){ANSWER_NO, NULL, "only an update of a preinstalled app gets the flag"};
}

static void judge_persistence(const struct attempt *attempt)
{
    struct update *update = attempt->update;
    struct verdict before = {ANSWER_NO, NULL, "it is not installed"};
    const struct verdict installed = persistence_if_installed(attempt);

    if (attempt->old)
        before = attempt->old->persistent;
    else if (!attempt->package->name)
        before = (struct verdict){ANSWER_UNKNOWN, NULL, "the file names no package"};
    else if (attempt->system->incomplete)
        before = (struct verdict){ANSWER_UNKNOWN, NULL, attempt->system->incomplete};
    update->persistent_before = before;
    update->persistent_after = installed;
    if (update->installs == ANSWER_NO) {
        update->persistent_after = before;
        if (attempt->old && before.answer != ANSWER_UNKNOWN)
            update->persistent_after.reason = "the installed copy stays";
    } else if (update->installs == ANSWER_UNKNOWN && before.answer != installed.answer) {
        update->persistent_after =
            (struct verdict){ANSWER_UNKNOWN, NULL, "it is not known whether the APK installs"};
    }
}

static void judge_update(const struct running_system *system, const struct install_options *options,
                         struct update *update)
{
    const struct platform *platform = system->boot->platform;
    const struct package *package = package_parse(platform, update->apk, update->splits, false);
    struct attempt attempt = {
        .system = system,
        .platform = platform,
        .arena = platform->arena,
        .options = options,
        .installer = map_get(system->names, options->installer),
        .package = package,
        .signature = signers_judge(package),
        .old = map_get(system->names, boot_registered_name(package)),
        .update = update,
    };

    LIST_PUSH(attempt.arena, &attempt.apks, update->apk);
    for (size_t i = 0; i < update->splits.count; i++)
        LIST_PUSH(attempt.arena, &attempt.apks, update->splits.items[i]);
    update->package = package;
    update->old = attempt.old;
    run_checks(&attempt);
    string_list_sort_unique(&update->assumed);
    judge_persistence(&attempt);
    update->consent = install_consent(&attempt);
}

static int64_t written_version(const struct apk *apk)
{
    const struct attribute *code = element_attribute(apk->manifest, ATTR_VERSION_CODE);

    return code ? code->value.data : 0;
}

/* The base of a split's package and version; failing that, the first of its package; or NULL. */
static struct update *base_of(const update_list *updates, const struct apk *split)
{
    struct update *found = NULL;

    for (size_t i = 0; i < updates->count; i++) {
        struct update *update = &updates->items[i];
        const char *name = platform_package_name(update->apk);

        if (!name || !text_equal(name, platform_package_name(split)))
            continue;
        if (written_version(update->apk) == written_version(split))
            return update;
        found = found ? found : update;
    }
    return found;
}

static update_list group(struct arena *arena, apk_list apks)
{
    update_list updates = {0};

    for (size_t i = 0; i < apks.count; i++)
        if (!package_split_name(apks.items[i]))
            LIST_PUSH(arena, &updates, (struct update){.apk = apks.items[i]});
    for (size_t i = 0; i < apks.count; i++) {
        if (!package_split_name(apks.items[i]))
            continue;

        struct update *base = base_of(&updates, apks.items[i]);

        if (base)
            LIST_PUSH(arena, &base->splits, apks.items[i]);
        else
            LIST_PUSH(arena, &updates, (struct update){.apk = apks.items[i]});
    }
    return updates;
}

update_list install_judge(const struct boot *boot, const struct device *device, apk_list apks,
                          const struct install_options *options)
{
    const struct running_system *system = install_system(boot, device);
    const update_list updates = group(boot->platform->arena, apks);

    for (size_t i = 0; i < updates.count; i++)
        judge_update(system, options, &updates.items[i]);
    return updates;
}

static void check_loss(const struct update *update, const char *name, struct findings *findings)
{
    const struct verdict before = update->persistent_before;
    const struct verdict after = update->persistent_after;

    if (update->installs == ANSWER_NO || before.answer == ANSWER_NO || after.answer == ANSWER_YES)
        return;
    if (before.answer == ANSWER_UNKNOWN || after.answer == ANSWER_UNKNOWN) {
        findings_not_checked(findings, RULE_UPDATE_LOSES_PERSISTENCE, name,
                             before.answer == ANSWER_UNKNOWN ? before.reason : after.reason);
        return;
    }
    findings_add(findings, RULE_UPDATE_LOSES_PERSISTENCE, name, update->apk->path,
                 "The update installs, and %s is no longer persistent: %s.", name, after.reason)
        ->fix = release_has(update->package->scope.platform->api, UPDATE_LOSES_PERSISTENCE)
                    ? "Deliver it by OTA."
                    : "Keep android:persistent, and meet its condition, in the update.";
}

void install_check(const update_list *updates, struct findings *findings)
{
    findings_ran(findings, TOPIC_UPDATE);
    for (size_t i = 0; i < updates->count; i++) {
        const struct update *update = &updates->items[i];
        const char *name = text_or(update->package->name, update->apk->path);

        if (update->installs == ANSWER_NO) {
            struct finding *finding =
                findings_add(findings, RULE_UPDATE_REFUSED, update->package->name,
                             update->apk->path, "%s: %s.", update->code, update->reason);

            finding->subject = update->check;
            finding->fix = update->fix;
        }
        for (size_t k = 0; k < update->unknown.count; k++)
            findings_not_checked(findings, RULE_UPDATE_REFUSED, name, update->unknown.items[k]);
        for (size_t k = 0; k < update->assumed.count; k++)
            findings_not_checked(findings, RULE_UPDATE_REFUSED, name, update->assumed.items[k]);
        if (update->installs != ANSWER_NO && update->consent.silent == ANSWER_UNKNOWN)
            findings_not_checked(
                findings, RULE_UPDATE_REFUSED, name,
                arena_format(findings->arena, "the user may be asked: %s", update->consent.reason));
        check_loss(update, name, findings);
    }
}
