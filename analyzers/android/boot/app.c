/* What the boot scan makes of one app by itself: its place, its directory and its APKs. */
#include "analyzers/android/boot/internal.h"

#include <string.h>

#include "analyzers/android/abi.h"
#include "analyzers/android/apex/apexd.h"
#include "analyzers/android/vendor_places.h"

static struct boot_outcome dropped(enum boot_cause cause, const char *reason, const char *fix)
{
    return (struct boot_outcome){BOOT_DROPPED, cause, reason, fix, NULL};
}

static bool is_base(const struct apk *apk)
{
    return apk->state == APK_READ && !package_split_name(apk);
}

/* A directory's APKs, sorted into what ApkLiteParseUtils.parseClusterPackageLite looks for. */
struct cluster {
    apk_list bases;
    apk_list splits;
    apk_list unread;
};

static struct cluster sort_cluster(struct arena *arena, const apk_list *apks)
{
    struct cluster cluster = {0};

    for (size_t i = 0; i < apks->count; i++) {
        struct apk *apk = apks->items[i];
        apk_list *list = is_base(apk) ? &cluster.bases : &cluster.splits;

        if (apk->state != APK_READ)
            list = &cluster.unread;
        LIST_PUSH(arena, list, apk);
    }
    return cluster;
}

/*
 * One level too deep is a misplaced app. Deeper still is where apps keep modules that they load
 * themselves, as in MtkGallery2/galleryfeature/Gallery2Gif and GmsCore/app_chimera/m.
 */
static bool is_module(const struct app *app)
{
    if (app->shape != SHAPE_BURIED)
        return false;

    const char *below = app->code_path + strlen(app->directory) + strlen("/") + strlen(app->name);

    return strchr(below, '/') != strrchr(below, '/');
}

/* InitAppsHelper.scanSystemDirs passes PARSE_FRAMEWORK_RES_SPLITS for all that lies there. */
static bool is_framework_directory(const struct platform *platform, const struct app *app)
{
    return release_has(platform->api, FRAMEWORK_DIRECTORIES_ARE_SPLITS) &&
           app->shape != SHAPE_FILE && text_equal(app->directory, "/system/framework");
}

static struct boot_outcome judge_place(const struct platform *platform, const struct app *app,
                                       struct scan_position position)
{
    struct arena *arena = platform->arena;
    const char *release = release_name(platform->api);
    const char *doubt =
        position.scanned ? NULL : vendor_places_doubt(platform->rom, app->code_path, arena);

    if (doubt)
        return (struct boot_outcome){BOOT_UNKNOWN, CAUSE_VENDOR_PLACE, doubt, NULL, NULL};
    if (!position.scanned || is_module(app))
        return (struct boot_outcome){
            BOOT_IGNORED, CAUSE_NOT_SCANNED,
            app->directory && !position.scanned
                ? arena_format(arena, "Android %s does not scan %s", release, app->directory)
                : "it is not where the boot scan looks for packages",
            "If it should be installed, move it to an app directory that this release scans.",
            NULL};
    if (is_framework_directory(platform, app))
        return (struct boot_outcome){
            BOOT_IGNORED, CAUSE_NOT_SCANNED,
            arena_format(arena,
                         "Android %s takes a directory in %s for splits of framework-res.apk "
                         "(logcat: No packages found in split)",
                         release, app->directory),
            "If it should be installed, put the APK itself into /system/framework.", NULL};
    if (app->shape == SHAPE_BURIED ||
        (app->shape == SHAPE_NESTED && !release_has(platform->api, DESCENDS_LONE_DIRECTORIES)))
        return dropped(
            CAUSE_LAYOUT,
            arena_format(arena, "%s/%s holds no APK of its own, and Android %s %s", app->directory,
                         app->name, release,
                         release_has(platform->api, DESCENDS_LONE_DIRECTORIES)
                             ? "looks deeper only if a directory is all that it holds"
                             : "looks no deeper"),
            arena_format(arena, "Move the APK's own directory directly into %s.", app->directory));
    return (struct boot_outcome){0};
}

/* The APEX carries the cause. */
static struct boot_outcome judge_apex(const struct platform *platform, const struct apex *apex)
{
    const struct verdict mounted = apexd_mounts(platform, apex);
    const enum apexd_cause cause = apexd_outcome(platform, apex)->cause;

    if (mounted.answer == ANSWER_YES)
        return (struct boot_outcome){0};
    if (mounted.answer == ANSWER_UNKNOWN)
        return (struct boot_outcome){BOOT_UNKNOWN, CAUSE_IN_DOUBT, mounted.reason, NULL, NULL};
    return (struct boot_outcome){
        cause == APEXD_NOT_SCANNED || cause == APEXD_OTHER_VARIANT ? BOOT_IGNORED : BOOT_DROPPED,
        CAUSE_NEIGHBOUR, mounted.reason, NULL, NULL};
}

/* The outcome for one APK of a directory that does not make one package. */
static struct boot_outcome judge_cluster(struct arena *arena, const struct cluster *cluster,
                                         const struct apk *apk)
{
    const struct apk *at_fault = NULL;
    const char *reason = NULL;

    if (apk->state != APK_READ)
        return (struct boot_outcome){0};
    if (cluster->unread.count) {
        at_fault = cluster->unread.items[0];
        reason = arena_format(arena, "%s beside it cannot be read", text_basename(at_fault->path));
        if (at_fault->state == APK_UNREADABLE)
            return (struct boot_outcome){BOOT_UNKNOWN, CAUSE_IN_DOUBT, reason, NULL, NULL};
    } else if (cluster->bases.count > 1) {
        at_fault = cluster->bases.items[0];
        reason = arena_format(arena, "its directory holds more than one base APK (%s, %s)",
                              text_basename(at_fault->path),
                              text_basename(cluster->bases.items[1]->path));
    } else if (cluster->bases.count == 0) {
        at_fault = cluster->splits.items[0];
        reason = "it is a split, and has no base APK beside it";
    } else {
        return (struct boot_outcome){0};
    }
    return dropped(apk == at_fault ? CAUSE_LAYOUT : CAUSE_NEIGHBOUR, reason,
                   "Give each app a directory of its own, with one base APK and its splits.");
}

/* Whether the last package was dropped below the same child of the same app directory. */
static bool follows_same_child(const struct boot *boot, const struct app *app)
{
    if (boot->packages.count == 0)
        return false;

    const struct boot_package *last = &boot->packages.items[boot->packages.count - 1];

    return last->outcome.status == BOOT_DROPPED && last->app->shape == app->shape &&
           text_equal(last->app->directory, app->directory) &&
           text_equal(last->app->name, app->name);
}

void boot_add_app(struct boot *boot, const struct app *app)
{
    const struct platform *platform = boot->platform;
    const struct cluster cluster = sort_cluster(platform->arena, &app->apks);
    const struct scan_position position = release_scan_position(platform->api, app);
    struct boot_outcome place = judge_place(platform, app, position);

    if (!place.cause && app->apex)
        place = judge_apex(platform, app->apex);
    for (size_t i = 0; i < app->apks.count; i++) {
        const struct apk *apk = app->apks.items[i];
        const bool leads = cluster.bases.count == 1 && is_base(apk);

        if (cluster.bases.count == 1 && package_split_name(apk))
            continue;
        if (place.cause == CAUSE_LAYOUT && follows_same_child(boot, app))
            place.cause = CAUSE_NEIGHBOUR;
        LIST_PUSH(
            platform->arena, &boot->packages,
            (struct boot_package){
                .app = app,
                .apk = apk,
                .splits = leads ? cluster.splits : (apk_list){0},
                .position = position,
                .privileged = position.privileged,
                .outcome = place.cause ? place : judge_cluster(platform->arena, &cluster, apk),
            });
    }
}

static struct boot_outcome judge_rejection(const struct rejection *rejection)
{
    struct boot_outcome outcome = dropped(CAUSE_MANIFEST, rejection->reason, rejection->fix);

    if (!rejection->certain) {
        outcome.status = BOOT_UNKNOWN;
        outcome.cause = CAUSE_IN_DOUBT;
    } else if (rejection->cause == REJECTED_OTHER_VARIANT) {
        outcome.status = BOOT_IGNORED;
        outcome.cause = CAUSE_OTHER_VARIANT;
    } else if (rejection->cause == REJECTED_BROKEN_APK) {
        outcome.cause = CAUSE_BROKEN;
    }
    return outcome;
}

/* Whatever else is in doubt, no device loads a package that has no name. */
static struct boot_outcome judge_nameless(const struct boot_package *package,
                                          const struct rejection *rejection)
{
    if (package->position.scanned)
        return judge_rejection(rejection);
    return (struct boot_outcome){BOOT_IGNORED, CAUSE_NOT_SCANNED, rejection->reason, rejection->fix,
                                 NULL};
}

void boot_parse(const struct boot *boot, struct boot_package *package)
{
    package->preinstalled = package_parse(boot->platform, package->apk, package->splits,
                                          package->app->apex ? ORIGIN_APEX : ORIGIN_SYSTEM);
    package->package = package->preinstalled;
    package->signature = signers_judge(package->package);
    if (!package->package->leaves_shared_user)
        package->shared_user = package->package->shared_user;

    const struct rejection *rejection = package_rejection(package->package);

    if (package->outcome.status == BOOT_UNKNOWN && rejection && rejection->certain &&
        package->apk->state == APK_READ && !package->package->name)
        package->outcome = judge_nameless(package, rejection);
    if (package->outcome.cause)
        return;
    if (rejection)
        package->outcome = judge_rejection(rejection);
    if (package->apk->state == APK_READ && package->signature.boot_error && boot_may_load(package))
        package->outcome = dropped(CAUSE_SIGNATURE, package->signature.boot_error,
                                   signers_fix(&package->signature));
}

/* ensurePackageRenamed takes the missing name for the one under which the package was installed. */
void boot_check_original(struct boot_package *package)
{
    const struct package *parsed = package->package;
    const int api = parsed->scope.platform->api;
    const bool fails_only_later = package->outcome.cause == CAUSE_MANIFEST &&
                                  package_rejection(parsed) == parsed->rejected[STAGE_SCAN] &&
                                  !package->signature.boot_error &&
                                  release_has(api, RENAMES_BEFORE_CHECKS);

    if (parsed->has_nameless_original && release_has(api, NAMELESS_ORIGINAL_CRASHES) &&
        (package->outcome.status == BOOT_LOADED || fails_only_later))
        package->outcome =
            dropped(CAUSE_CRASH,
                    "its <original-package> has no name (logcat: java.lang.NullPointerException)",
                    "Give the element an android:name, or remove it.");
}

static const char *describe_refusal(struct arena *arena, const struct abi_refusal *refusal)
{
    return arena_format(arena, "%s (logcat: %s)", refusal->reason, refusal->log);
}

/* A partition that the input lacks may well hold the ABI list. That alone puts no app in doubt. */
void boot_check_native_code(struct boot_package *package)
{
    const struct abi_refusal refusal = abi_derive(package->package).refusal;

    if (refusal.refused == ANSWER_UNKNOWN)
        package->native_doubt = refusal.reason;
    if (refusal.refused == ANSWER_YES)
        package->outcome = dropped(
            refusal.crashes && package->outcome.status == BOOT_LOADED ? CAUSE_CRASH
                                                                      : CAUSE_NATIVE_CODE,
            describe_refusal(package->package->scope.platform->arena, &refusal), refusal.fix);
}

/*
 * PackageManagerServiceUtils.verifySignatures. Where it forces the verification of a privileged
 * app, its last try compares the stub with the stub, so any signer passes.
 */
static bool accepts_any_signer(const struct platform *platform, const struct boot_package *stub)
{
    if (!stub->privileged || !release_has(platform->api, FORCES_APK_VERIFICATION))
        return false;
    return platform_integer(platform, "ro.apk_verity.mode", 0) != 0 ||
           (release_has(platform->api, LAUNCH_TURNS_APK_VERITY_ON) &&
            platform_launched_after(platform, platform->api - 1) == ANSWER_YES);
}

/* InstallPackageHelper.installStubPackageLI: the expanded APK is an update, verified in full. */
static const char *judge_expansion(const struct boot_package *stub, const struct package *full)
{
    const struct rejection *rejection = package_rejection(full);
    const struct package_signature signature = signers_judge(full);

    if (rejection && rejection->certain)
        return rejection->reason;
    if (signature.error)
        return signature.error;
    if (!text_equal(full->name, stub->package->name))
        return "it is another package";
    if (!signers_allow_update(stub->signature.signing, signature.signing) &&
        !accepts_any_signer(full->scope.platform, stub))
        return "it has another signer than the stub";

    const struct abi_refusal refusal = abi_derive(full).refusal;

    return refusal.refused == ANSWER_YES ? describe_refusal(full->scope.platform->arena, &refusal)
                                         : NULL;
}

static void doubt_expansion(struct boot_package *stub, const struct package *full)
{
    const struct rejection *rejection = package_rejection(full);
    const struct abi_refusal refusal = abi_derive(full).refusal;

    if (rejection && stub->outcome.status == BOOT_LOADED)
        stub->outcome = judge_rejection(rejection);
    if (refusal.refused == ANSWER_UNKNOWN)
        stub->native_doubt = refusal.reason;
}

void boot_expand_stub(const struct boot *boot, struct boot_package *stub)
{
    struct arena *arena = boot->platform->arena;
    const struct cluster cluster = sort_cluster(arena, &stub->app->compressed);
    const char *problem = "the .gz files do not hold exactly one base APK";

    if (cluster.unread.count) {
        problem = cluster.unread.items[0]->problem;
        if (cluster.unread.items[0]->state == APK_UNREADABLE) {
            stub->outcome =
                (struct boot_outcome){BOOT_UNKNOWN, CAUSE_IN_DOUBT, problem, NULL, NULL};
            return;
        }
    } else if (cluster.bases.count == 1) {
        const struct package *full =
            package_parse(boot->platform, cluster.bases.items[0], cluster.splits, ORIGIN_DATA);

        problem = judge_expansion(stub, full);
        if (!problem)
            doubt_expansion(stub, full);
        if (text_equal(full->name, stub->preinstalled->name))
            stub->package = full;
    }
    if (problem)
        stub->outcome = dropped(
            CAUSE_STUB,
            arena_format(arena,
                         "it is a stub, and ends up disabled because its compressed APK does not "
                         "install: %s",
                         problem),
            "Compress a valid APK of the same package, signed with the stub's key.");
}
