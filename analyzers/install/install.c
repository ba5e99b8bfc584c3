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
    TO_NAMESAKE, /* a session knows a static library by its manifest's name, without the version */
};

/*
 * In the order of PackageInstallerService.createSession, PackageInstallerSession's validation,
 * verifyReplacingVersionCode, preparePackageLI, assertPackageIsValid and reconcilePackages. A
 * baseline stores the names. Android has no code for the first two: it throws at the caller. It
 * asks the user earlier, but that check is last here so that it hides no fault of the APK.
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
    {"min-sdk", ALWAYS, TO_ALL, check_lite_min_sdk, FAILED("OLDER_SDK")},
    {"manifest", ALWAYS, TO_ALL, check_lite_manifest, PARSE_FAILED("MANIFEST_MALFORMED")},
    {"splits", ALWAYS, TO_ALL, check_cluster, FAILED("INVALID_APK")},
    {"presence", ALWAYS, TO_ALL, check_presence, NULL},
    {"updatable-system", WITH(HONOURS_UPDATABLE_SYSTEM), TO_ALL, check_new_updatable, FAILED("INVALID_APK")},
    {"not-updatable", WITH(HONOURS_UPDATABLE_SYSTEM), TO_NAMESAKE, check_old_updatable, FAILED("SESSION_INVALID")},
    {"embedded-dex", WITHOUT(SESSION_CHECKS_SPLITS_FIRST), TO_ALL, check_embedded_dex, FAILED("INVALID_APK")},
    {"required-split", WITH(SPLITS_CAN_BE_REQUIRED), TO_ALL, check_required_splits, FAILED("MISSING_SPLIT")},
    {"embedded-dex", WITH(SESSION_CHECKS_SPLITS_FIRST), TO_ALL, check_embedded_dex, FAILED("INVALID_APK")},
    {"abi", ALWAYS, TO_ALL, check_extraction, FAILED("NO_MATCHING_ABIS")},
    {"version", ALWAYS, TO_NAMESAKE, check_version, FAILED("VERSION_DOWNGRADE")},
    {"library", ALWAYS, TO_ALL, check_dependencies, FAILED("MISSING_SHARED_LIBRARY")},
    {"min-sdk", ALWAYS, TO_ALL, check_min_sdk, FAILED("OLDER_SDK")},
    {"manifest", ALWAYS, TO_ALL, check_manifest, PARSE_FAILED("MANIFEST_MALFORMED")},
    {"target-sdk", WITH(INSTALL_HAS_LOWEST_TARGET), TO_ALL, check_target_sdk, FAILED("DEPRECATED_SDK_VERSION")},
    {"test-only", ALWAYS, TO_ALL, check_test_only, FAILED("TEST_ONLY")},
    {"permission-model", ALWAYS, TO_UPDATE, check_permission_model, FAILED("PERMISSION_MODEL_DOWNGRADE")},
    {"sandbox", WITH(KEEPS_SANDBOX_VERSION), TO_UPDATE, check_sandbox, FAILED("SANDBOX_VERSION_DOWNGRADE")},
    {"persistent", ALWAYS, TO_UPDATE, check_persistent, FAILED("INVALID_APK")},
    {"sdk-library", WITH(SDK_LIBRARY_KEEPS_LEVELS), TO_UPDATE, check_sdk_library_levels, FAILED("UPDATE_INCOMPATIBLE")},
    {"library-name", WITH(STATIC_LIBRARY_OWNS_PACKAGE_NAME), TO_ALL, check_library_name, FAILED("DUPLICATE_PACKAGE")},
    {"signer", ALWAYS, TO_ALL, check_first_signer, FAILED("UPDATE_INCOMPATIBLE")},
    {"shared-user-signer", ALWAYS, TO_UPDATE, check_old_shared_user, FAILED("SHARED_USER_INCOMPATIBLE")},
    {"permission-group", WITH(CHECKS_PERMISSION_GROUPS), TO_ALL, check_permission_groups, FAILED("DUPLICATE_PERMISSION_GROUP")},
    {"permission", ALWAYS, TO_ALL, check_permissions, FAILED("DUPLICATE_PERMISSION")},
    {"group-of-permission", WITH(CHECKS_PERMISSION_GROUPS), TO_ALL, check_groups_of_permissions, FAILED("BAD_PERMISSION_GROUP")},
    {"abi", ALWAYS, TO_ALL, check_derived_abi, FAILED("INTERNAL_ERROR")},
    {"duplicate", ALWAYS, TO_UPDATE, check_library_replaced, FAILED("DUPLICATE_PACKAGE")},
    {"preview-target", WITH(KEEPS_PREVIEW_TARGET), TO_UPDATE, check_preview_target, FAILED("UPDATE_INCOMPATIBLE")},
    {"signer", ALWAYS, TO_UPDATE, check_signer, FAILED("UPDATE_INCOMPATIBLE")},
    {"restrict-update", ALWAYS, TO_UPDATE, check_restriction, FAILED("INVALID_APK")},
    {"shared-user", WITHOUT(HAS_UID_CHANGED_CODE), TO_UPDATE, check_same_shared_user, FAILED("SHARED_USER_INCOMPATIBLE")},
    {"shared-user", WITH(HAS_UID_CHANGED_CODE), TO_UPDATE, check_same_shared_user, FAILED("UID_CHANGED")},
    {"secondary-abi", WITH(KEEPS_SECONDARY_ABI), TO_UPDATE, check_secondary_abi, FAILED("UPDATE_INCOMPATIBLE")},
    {"code", ALWAYS, TO_ALL, check_code, FAILED("INVALID_APK")},
    {"apex-name", WITH(HAS_APEXES), TO_ALL, check_apex_name, FAILED("DUPLICATE_PACKAGE")},
    {"duplicate", ALWAYS, TO_UPDATE, check_platform, FAILED("DUPLICATE_PACKAGE")},
    {"library-name", WITH(NEW_STATIC_LIBRARY_NEEDS_FREE_NAME), TO_ALL, check_name_of_app, FAILED("INTERNAL_ERROR")},
    {"static-library", ALWAYS, TO_ALL, check_static_library, FAILED("INTERNAL_ERROR")},
    {"library-order", ALWAYS, TO_ALL, check_library_order, FAILED("INTERNAL_ERROR")},
    {"provider", ALWAYS, TO_ALL, check_providers, FAILED("CONFLICTING_PROVIDER")},
    {"processes", ALWAYS, TO_ALL, check_processes, FAILED("PROCESS_NOT_DEFINED")},
    {"overlay", WITH(INSTALL_CHECKS_OVERLAYS), TO_UPDATE, check_overlay_update, FAILED("INTERNAL_ERROR")},
    {"overlay", WITH(INSTALL_CHECKS_OVERLAYS), TO_ALL, check_new_overlay, FAILED("INTERNAL_ERROR")},
    {"signature-scheme", ALWAYS, TO_ALL, check_signature_scheme, PARSE_FAILED("NO_CERTIFICATES")},
    {"app-storage", WITH(KEEPS_NO_APP_STORAGE), TO_UPDATE, check_app_storage, FAILED("UPDATE_INCOMPATIBLE")},
    {"library", WITH(SCAN_LOOKS_UP_LIBRARIES_FIRST), TO_ALL, check_used_libraries, FAILED("MISSING_SHARED_LIBRARY")},
    {"signer", ALWAYS, TO_ALL, check_library_signer, FAILED("UPDATE_INCOMPATIBLE")},
    {"shared-user-signer", ALWAYS, TO_NEW, check_new_shared_user, FAILED("SHARED_USER_INCOMPATIBLE")},
    {"long-lineage", ALWAYS, TO_ALL, check_long_lineage, SYSTEM_SERVER_CRASH},
    {"shared-user-allowlist", WITH(SHARED_USERS_HAVE_ALLOWLIST), TO_ALL, check_shared_user_allowlist, PARSE_FAILED("BAD_SHARED_USER_ID")},
    {"library", WITHOUT(SCAN_LOOKS_UP_LIBRARIES_FIRST), TO_ALL, check_used_libraries, FAILED("MISSING_SHARED_LIBRARY")},
    {"library-name", WITH(STATIC_LIBRARY_HIDES_NAMESAKE), TO_ALL, check_hidden_by_library, FAILED("PACKAGE_CHANGED")},
    {"prompt", ALWAYS, TO_ALL, check_prompt, FAILED("ABORTED")},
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

void install_keep_worst(struct refusal *worst, struct refusal refusal)
{
    if (worst->refuses == ANSWER_NO ||
        (worst->refuses == ANSWER_UNKNOWN && refusal.refuses == ANSWER_YES))
        *worst = refusal;
}

bool install_is_preinstalled(const struct attempt *attempt)
{
    return attempt->old && attempt->old->rom;
}

static struct refusal run_check(const struct attempt *attempt, const struct check *check)
{
    const bool needs_old = check->applies == TO_UPDATE || check->applies == TO_NAMESAKE;
    struct attempt seen = *attempt;

    if (check->applies == TO_NAMESAKE)
        seen.old = map_get(attempt->system->names, attempt->package->name);
    if (release_has(attempt->platform->api, check->behaviour) != check->has_behaviour ||
        (seen.old ? check->applies == TO_NEW : needs_old))
        return NO_REFUSAL;
    return install_unless(attempt, check->run(&seen), needs_old ? seen.old->doubt : NULL);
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

        if (refusal.refuses == ANSWER_UNKNOWN && !string_list_has(&update->unknown, refusal.reason))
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

static void judge_update(const struct running_system *system, const struct install_options *options,
                         struct update *update)
{
    const struct platform *platform = system->boot->platform;
    const struct package *package = update->package;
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
    *update = (struct update){
        .apk = update->apk, .splits = update->splits, .package = package, .old = attempt.old};
    update->consent = install_consent(&attempt);
    run_checks(&attempt);
    install_judge_effects(&attempt);
    string_list_sort_unique(&update->assumed);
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

static bool is_library(const struct update *update)
{
    return update->package->static_library || update->package->sdk_library;
}

/* A library may use another, so the refused ones are judged again while more become available. */
static void judge_libraries(struct running_system *system, const struct install_options *options,
                            const update_list *updates)
{
    for (bool has_more = true; has_more;) {
        has_more = false;
        for (size_t i = 0; i < updates->count; i++) {
            struct update *update = &updates->items[i];

            if (!is_library(update) || update->installs != ANSWER_NO)
                continue;
            judge_update(system, options, update);
            if (update->installs == ANSWER_NO)
                continue;
            install_offer_library(system, update->package,
                                  update->installs == ANSWER_UNKNOWN ? update->reason : NULL);
            has_more = true;
        }
    }
}

static void note_order(const struct running_system *system, const update_list *updates,
                       struct update *update)
{
    for (size_t i = 0; i < update->package->used_libraries.count; i++) {
        const struct used_library *used = &update->package->used_libraries.items[i];
        const struct boot_package *provider = libraries_provider(system->libraries, used);

        for (size_t k = 0; provider && k < updates->count; k++)
            if (updates->items[k].apk == provider->apk && provider->apk != update->apk)
                LIST_PUSH(system->boot->platform->arena, &update->after, provider->apk->path);
    }
}

update_list install_judge(const struct boot *boot, const struct device *device, apk_list apks,
                          const struct install_options *options)
{
    struct running_system *system = install_system(boot, device);
    const update_list updates = group(boot->platform->arena, apks);

    for (size_t i = 0; i < updates.count; i++) {
        struct update *update = &updates.items[i];

        update->package = package_parse(boot->platform, update->apk, update->splits, ORIGIN_DATA);
    }
    judge_libraries(system, options, &updates);
    for (size_t i = 0; i < updates.count; i++) {
        if (!is_library(&updates.items[i]))
            judge_update(system, options, &updates.items[i]);
        note_order(system, &updates, &updates.items[i]);
    }
    return updates;
}
