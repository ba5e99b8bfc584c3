/* ApexManager.scanApexPackagesInternalLocked; from 34, InstallPackageHelper.scanApexPackages. */
#include "analyzers/android/apex/containers.h"

#include "analyzers/android/signers.h"

#define SIGN_AGAIN "Sign the container with apksigner after the last change to it."

struct scan {
    const struct platform *platform;
    struct map *packages; /* names to struct apexd_outcome */
    struct map *services; /* class names to struct apexd_outcome */
    container_failure_list failures;
};

const struct signing *apex_container_signing(const struct platform *platform,
                                             const struct apex *apex)
{
    static const struct signing nobody = {0};
    const struct rom *rom = platform->rom;

    for (size_t i = 0; i < rom->apex_containers.count; i++)
        if (rom->apex_containers.items[i].apex == apex)
            return &rom->apex_containers.items[i].apk.signatures[api_index(platform->api)].signing;
    return &nobody;
}

/* A variant that may not be selected may not be parsed. */
static void fail(struct scan *scan, const struct apexd_outcome *outcome,
                 struct container_failure failure)
{
    failure.apex = outcome->apex;
    if (failure.certain && outcome->active == ANSWER_UNKNOWN &&
        failure.fault != CONTAINER_UNVERIFIABLE) {
        failure.certain = false;
        failure.reason = arena_format(scan->platform->arena, "%s, but %s", failure.reason,
                                      apexd_mounts(scan->platform, outcome->apex).reason);
    }
    LIST_PUSH(scan->platform->arena, &scan->failures, failure);
}

/* Takes a name, and returns the APEX that has it already, or NULL. Variants never meet. */
static const struct apexd_outcome *take_name(struct map *names, const char *name,
                                             const struct apexd_outcome *outcome)
{
    const struct apexd_outcome *rival = map_get(names, name);

    if (!rival)
        map_put(names, name, outcome);
    if (rival && rival != outcome && rival->active == ANSWER_UNKNOWN &&
        text_equal(rival->apex->name, outcome->apex->name))
        return NULL;
    return rival;
}

static void check_package_name(struct scan *scan, const struct apexd_outcome *outcome,
                               const char *name)
{
    const struct apexd_outcome *rival = take_name(scan->packages, name, outcome);

    if (rival)
        fail(scan, outcome,
             (struct container_failure){
                 .fault = CONTAINER_PACKAGE_TWICE,
                 .certain = rival->active != ANSWER_UNKNOWN,
                 .reason = arena_format(scan->platform->arena, "%s also has the package name %s",
                                        rival->apex->path, name),
                 .fix = "Remove one of the two, or give each container its own package name."});
}

/* UnboundedSdkLevel. A codename stands for a release that is still to come. */
static bool applies_to_release(const struct package *package, const struct element *service)
{
    const char *lowest = values_string(&package->scope, service, ATTR_MIN_SDK_VERSION);
    const char *highest = values_string(&package->scope, service, ATTR_MAX_SDK_VERSION);
    const int api = package->scope.platform->api;
    int64_t level = 0;

    if (lowest && !(text_to_integer(lowest, &level) && api >= level))
        return false;
    return !text_to_integer(highest, &level) || api <= level;
}

static void check_services(struct scan *scan, const struct apexd_outcome *outcome,
                           const struct package *package)
{
    for (const struct element *child = package->application->first_child; child;
         child = child->next) {
        if (!text_equal(child->name, "apex-system-service") ||
            platform_keeps_element(scan->platform, child).answer != ANSWER_YES ||
            !applies_to_release(package, child))
            continue;

        const char *name = values_string(&package->scope, child, ATTR_NAME);
        const struct apexd_outcome *rival = name ? take_name(scan->services, name, outcome) : NULL;

        if (!rival)
            continue;
        fail(
            scan, outcome,
            (struct container_failure){
                .fault = CONTAINER_SERVICE_TWICE,
                .certain = rival->active != ANSWER_UNKNOWN,
                .reason = arena_format(scan->platform->arena,
                                       "%s already declares the <apex-system-service> %s",
                                       rival->apex->path, name),
                .fix = "Declare the service once, or for ranges of releases that do not overlap."});
        return;
    }
}

/* InstallPackageHelper.adjustScanFlags looks at the platform's package, which is scanned later. */
static void check_shared_user(struct scan *scan, const struct apexd_outcome *outcome,
                              const struct package *package)
{
    const int api = scan->platform->api;

    if (!release_has(api, APEXES_ARE_SCANNED_AS_PACKAGES) || !package->shared_user ||
        package->leaves_shared_user || !release_has_builtin_shared_user(api, package->shared_user))
        return;
    fail(scan, outcome,
         (struct container_failure){
             .fault = CONTAINER_MANIFEST,
             .certain = true,
             .reason =
                 arena_format(scan->platform->arena,
                              "the container joins %s before the platform's package is scanned",
                              package->shared_user),
             .fix = "Remove android:sharedUserId from the container's manifest."});
}

static void scan_container(struct scan *scan, const struct apexd_outcome *outcome,
                           const struct apk *apk)
{
    const int api = scan->platform->api;
    const struct package *package = package_parse(scan->platform, apk, (apk_list){0}, false);
    const struct rejection *rejection = package_rejection(package);
    const struct package_signature signature = signers_judge(package);
    const char *refused =
        release_has(api, APEXES_ARE_SCANNED_AS_PACKAGES) ? signature.boot_error : signature.error;

    if (rejection)
        fail(scan, outcome,
             (struct container_failure){NULL, CONTAINER_MANIFEST, rejection->certain,
                                        rejection->reason, rejection->fix});
    if (rejection && rejection->certain)
        return;
    if (signature.error || refused)
        fail(scan, outcome,
             (struct container_failure){NULL,
                                        refused ? CONTAINER_SIGNATURE : CONTAINER_UNVERIFIABLE,
                                        true, text_or(refused, signature.error), SIGN_AGAIN});
    check_shared_user(scan, outcome, package);
    if (package->name)
        check_package_name(scan, outcome, package->name);
    if (package->application && outcome->active != ANSWER_NO && release_has(api, HAS_APEX_SERVICES))
        check_services(scan, outcome, package);
}

container_failure_list apex_containers_scan(const struct platform *platform)
{
    struct scan scan = {platform, map_new(platform->arena), map_new(platform->arena), {0}};

    for (size_t i = 0; i < platform->rom->apex_containers.count; i++) {
        const struct apex_container *container = &platform->rom->apex_containers.items[i];
        const struct apexd_outcome *outcome = apexd_outcome(platform, container->apex);
        /* Of a compressed APEX that is not active, the outer zip is parsed, which is not read. */
        const bool was_read = container->apk.state != APK_UNREADABLE &&
                              !(container->apex->compressed && outcome->active == ANSWER_NO);

        if (outcome->is_listed && was_read)
            scan_container(&scan, outcome, &container->apk);
    }
    return scan.failures;
}
