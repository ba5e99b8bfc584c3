/* The checks of an install that concern the libraries that it provides and uses. */
#include <inttypes.h>

#include "analyzers/android/intents.h"
#include "analyzers/install/checks.h"

/* InstallPackageHelper.preparePackage */
struct refusal check_sdk_library_levels(const struct attempt *attempt)
{
    const struct package *package = attempt->package;
    const struct package *old = attempt->old->has_own_manifest ? attempt->old->package : NULL;

    if (!old || text_is_empty(old->sdk_library) || text_is_empty(package->sdk_library) ||
        old->sdk_library_version != package->sdk_library_version ||
        (old->min_sdk == package->min_sdk && old->target_sdk == package->target_sdk))
        return NO_REFUSAL;
    return install_refuse(attempt, "Raise the android:versionMajor of its <sdk-library>.",
                          "the APK changes the minSdkVersion or targetSdkVersion of the SDK "
                          "library %s, and keeps its versionMajor",
                          package->sdk_library);
}

/* The manifest of an installed package, if that is known and declares a static library. */
static const struct package *static_library_of(const struct installed *package)
{
    return package->package && package->package->static_library ? package->package : NULL;
}

/* The newest static library whose manifest has the name that the update would get, or NULL. */
static const struct installed *library_namesake(const struct attempt *attempt)
{
    const char *name = boot_registered_name(attempt->package);
    const struct installed *newest = NULL;

    for (size_t i = 0; i < attempt->system->packages.count; i++) {
        const struct installed *other = &attempt->system->packages.items[i];
        const struct package *library = static_library_of(other);

        if (library && text_equal(library->name, name) &&
            (!newest || other->version_code > newest->version_code))
            newest = other;
    }
    return newest;
}

/* InstallPackageHelper.preparePackage */
struct refusal check_library_name(const struct attempt *attempt)
{
    const struct installed *library = library_namesake(attempt);

    if (!library)
        return NO_REFUSAL;
    return install_unless(attempt,
                          install_refuse(attempt, "Give the app another package name.",
                                         "%s is the package name of the static library in %s",
                                         library->package->name, library->path),
                          library->doubt);
}

/* PackageManagerService.assertPackageIsValid. From Android 10 only the boot scan has this check. */
struct refusal check_name_of_app(const struct attempt *attempt)
{
    const struct package *package = attempt->package;

    for (size_t i = 0; package->static_library && i < attempt->system->packages.count; i++) {
        const struct installed *other = &attempt->system->packages.items[i];

        if (!static_library_of(other) && text_equal(other->name, package->name))
            return install_unless(
                attempt,
                install_refuse(attempt, "Give the library a package name of its own.",
                               "the static library has the package name of %s", other->path),
                other->doubt);
    }
    return NO_REFUSAL;
}

/* handlePackagePostInstall looks the new app up, and finds a system package with another path. */
struct refusal check_hidden_by_library(const struct attempt *attempt)
{
    const struct installed *library = library_namesake(attempt);

    return library && library->rom ? check_library_name(attempt) : NO_REFUSAL;
}

/* SharedLibrariesImpl.getLatestStaticSharedLibraVersion: the highest below its own, or NULL. */
static const struct installed *previous_version(const struct attempt *attempt)
{
    const struct package *package = attempt->package;
    const struct installed *previous = NULL;

    for (size_t i = 0; package->static_library && i < attempt->system->packages.count; i++) {
        const struct installed *other = &attempt->system->packages.items[i];
        const struct package *library = static_library_of(other);

        if (library && text_equal(library->static_library, package->static_library) &&
            boot_static_version(library) < boot_static_version(package) &&
            (!previous || boot_static_version(library) > boot_static_version(previous->package)))
            previous = other;
    }
    return previous;
}

/* The provider of the lowest version of its SDK library, or NULL. */
static const struct installed *first_sdk_version(const struct attempt *attempt)
{
    const char *name = attempt->package->sdk_library;
    const struct installed *first = NULL;

    for (size_t i = 0; !text_is_empty(name) && i < attempt->system->packages.count; i++) {
        const struct installed *other = &attempt->system->packages.items[i];

        if (other->package && text_equal(other->package->sdk_library, name) &&
            (!first || other->package->sdk_library_version < first->package->sdk_library_version))
            first = other;
    }
    return first;
}

static struct refusal compare_with(const struct attempt *attempt, const struct installed *other)
{
    return other ? install_unless(attempt, install_compare_signers(attempt, other), other->doubt)
                 : NO_REFUSAL;
}

/* preparePackage's first look at the signer. For a library it may take another version's. */
struct refusal check_first_signer(const struct attempt *attempt)
{
    const int api = attempt->platform->api;
    const struct installed *previous = previous_version(attempt);

    if (previous && (attempt->old || release_has(api, NEW_LIBRARY_SIGNER_IS_CHECKED_EARLY)))
        return compare_with(attempt, previous);
    return compare_with(attempt, attempt->old ? attempt->old : first_sdk_version(attempt));
}

/* ReconcilePackageUtils.reconcilePackages */
struct refusal check_library_signer(const struct attempt *attempt)
{
    return compare_with(attempt, previous_version(attempt));
}

struct refusal check_library_replaced(const struct attempt *attempt)
{
    const struct package *package = attempt->package;

    if (!package->static_library ||
        (release_has(attempt->platform->api, ONLY_ADB_REPLACES_STATIC_LIBRARY)
             ? install_by_shell(attempt)
             : package->version_code == attempt->old->version_code))
        return NO_REFUSAL;
    return install_refuse(attempt, "Give the library another android:version.",
                          "version %" PRId32 " of the static library %s is installed already",
                          package->static_library_version, package->static_library);
}

struct refusal check_library_order(const struct attempt *attempt)
{
    const struct package *package = attempt->package;
    struct refusal worst = NO_REFUSAL;

    for (size_t i = 0; package->static_library && i < attempt->system->packages.count; i++) {
        const struct installed *other = &attempt->system->packages.items[i];
        const struct package *library = static_library_of(other);

        if (!library || !text_equal(library->static_library, package->static_library) ||
            libraries_are_in_order(package, library))
            continue;

        const struct refusal refusal = install_refuse(
            attempt,
            "Give a higher version of the library a higher android:versionCode, and the same "
            "version the same one.",
            "its versionCode %" PRId64 " for version %" PRId64 " of %s is out of order with "
            "%" PRId64 " for version %" PRId64 " in %s",
            package->version_code, boot_static_version(package), package->static_library,
            library->version_code, boot_static_version(library), other->path);

        install_keep_worst(&worst, install_unless(attempt, refusal, other->doubt));
    }
    return worst;
}

static bool is_installable(const struct library_failure *failure)
{
    return failure->kind == LIBRARY_STATIC || failure->kind == LIBRARY_SDK;
}

static bool resolves_dependencies(const struct attempt *attempt)
{
    return release_has(attempt->platform->api, HAS_DEPENDENCY_INSTALLERS) &&
           !attempt->options->staged;
}

/* Why the device may have, or get, a static or SDK library that the input lacks; or NULL. */
static const char *other_source(const struct attempt *attempt)
{
    const struct intent request = {.kind = COMPONENT_SERVICE,
                                   .action = "android.content.pm.action.INSTALL_DEPENDENCY"};

    if (resolves_dependencies(attempt) && intents_query(attempt->system->boot, &request).count)
        return "the ROM has a dependency installer, which may download it";
    for (size_t i = 0; i < attempt->system->packages.count; i++) {
        const struct installed *other = &attempt->system->packages.items[i];

        if (other->in_data && !other->package)
            return "an APK in /data that was not supplied may";
    }
    return NULL;
}

static struct refusal judge_failure(const struct attempt *attempt,
                                    const struct library_failure *failure)
{
    struct refusal refusal = {
        .refuses = failure->certain ? ANSWER_YES : ANSWER_UNKNOWN,
        .reason = failure->reason,
        .fix = failure->fix,
        .code = failure->crashes ? SYSTEM_SERVER_CRASH : failure->code,
    };

    if (!failure->is_absent || !is_installable(failure))
        return refusal;
    refusal.fix = "Install or ship the library first, in exactly this version. To check both, "
                  "give its APK too.";
    return install_unless(attempt, refusal, other_source(attempt));
}

static struct refusal look_up_libraries(const struct attempt *attempt, bool only_installable)
{
    const library_failure_list failures =
        libraries_check(attempt->system->libraries, attempt->package);
    struct refusal worst = NO_REFUSAL;

    for (size_t i = 0; i < failures.count; i++)
        if (!only_installable || is_installable(&failures.items[i]))
            install_keep_worst(&worst, judge_failure(attempt, &failures.items[i]));
    return worst;
}

/* InstallDependencyHelper looks for these before the APK is parsed in full. */
struct refusal check_dependencies(const struct attempt *attempt)
{
    return resolves_dependencies(attempt) ? look_up_libraries(attempt, true) : NO_REFUSAL;
}

struct refusal check_used_libraries(const struct attempt *attempt)
{
    return look_up_libraries(attempt, false);
}
