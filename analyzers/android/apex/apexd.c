/*
 * apexd runs twice. As apexd-bootstrap it opens the preinstalled files and mounts the few that
 * early processes need; if that fails, init reboots to the bootloader. Later it mounts the others,
 * and only logs one that fails. The three passes here are its own: which files it finds and opens,
 * which one it takes for each name (ApexFileRepository::ScanBuiltInDir), and whether that mounts.
 */
#include "analyzers/android/apex/apexd.h"

#include <string.h>

#define UPDATABLE "ro.apex.updatable"
#define VNDK_PREFIX "com.android.vndk."
#define BOOTSTRAP_FAILS "apexd-bootstrap fails, and init reboots to the bootloader"

enum behaviour_of_apexd {
    OBEYS_UPDATABLE,
    REBOOTS_ON_FAILURE,
    NEEDS_BINARY_MANIFEST,
    SCANS_SYSTEM_EXT_AND_VENDOR,
    SCANS_ODM,
    MAY_SCAN_ODM,
    BOOTSTRAP_SKIPS_PRODUCT,
    UNPACKS_CAPEX,
    DETECTS_FILESYSTEM,
    MOUNTS_EROFS,
    ABORTS_AT_SECOND_FILE,
    PREVIEW_MAY_REPEAT_VNDK,
    SELECTS_VARIANTS,
    BOOTSTRAPS_I18N_AND_VNDK,
    BOOTSTRAPS_STATSD,
    BOOTSTRAPS_ON_REQUEST,
    BOOTSTRAPS_ANY_PARTITION_ON_REQUEST,
};

/*
 * From apexd's source, which is published up to 15 QPR2; 16 and 17 are taken to behave as that.
 * Where the quarterly releases of one level differ, a row has the side that raises no alarm.
 */
static const struct {
    int first;
    int last;
} RELEASES[] = {
    [OBEYS_UPDATABLE] = {29, 33},
    [REBOOTS_ON_FAILURE] = {30, API_LAST},
    [NEEDS_BINARY_MANIFEST] = {30, API_LAST},
    [SCANS_SYSTEM_EXT_AND_VENDOR] = {30, API_LAST},
    [SCANS_ODM] = {36, API_LAST},
    [MAY_SCAN_ODM] = {35, 35},
    [BOOTSTRAP_SKIPS_PRODUCT] = {30, 32},
    [UNPACKS_CAPEX] = {31, API_LAST},
    [DETECTS_FILESYSTEM] = {31, API_LAST},
    [MOUNTS_EROFS] = {33, API_LAST},
    [ABORTS_AT_SECOND_FILE] = {31, API_LAST},
    [PREVIEW_MAY_REPEAT_VNDK] = {31, 35},
    [SELECTS_VARIANTS] = {33, API_LAST},
    [BOOTSTRAPS_I18N_AND_VNDK] = {30, API_LAST},
    [BOOTSTRAPS_STATSD] = {30, 30},
    [BOOTSTRAPS_ON_REQUEST] = {35, API_LAST},
    [BOOTSTRAPS_ANY_PARTITION_ON_REQUEST] = {36, API_LAST},
};
REVIEWED_UP_TO(37);

typedef LIST_OF(struct apexd_outcome *) outcome_list;

static bool has_at(int api, enum behaviour_of_apexd behaviour)
{
    return api >= RELEASES[behaviour].first && api <= RELEASES[behaviour].last;
}

static bool has(const struct platform *platform, enum behaviour_of_apexd behaviour)
{
    return has_at(platform->api, behaviour);
}

/* Under another release than the judged one, the module would be packed as that release needs. */
static bool knows_form(const struct platform *platform, enum behaviour_of_apexd behaviour)
{
    return has_at(release_nearest(platform->highest_min_sdk), behaviour);
}

static const char *property(const struct platform *platform, const char *key)
{
    const char *value = properties_get(platform->properties, key).value;

    return text_is_empty(value) ? NULL : value;
}

static bool is_on(const struct apex *apex, const char *partition)
{
    return text_equal(apex->partition, partition);
}

static bool is_vendors(const struct apex *apex)
{
    return is_on(apex, "vendor") || is_on(apex, "odm");
}

static bool is_vndk_of(const struct platform *platform, const struct apex *apex, const char *key)
{
    const char *version = property(platform, key);

    return version &&
           text_equal(apex->name, arena_format(platform->arena, VNDK_PREFIX "v%s", version));
}

/* IsBootstrapApex */
static bool is_bootstrap(const struct platform *platform, const struct apex *apex)
{
    const char *name = apex->name;

    if (text_equal(name, "com.android.runtime") || text_equal(name, "com.android.tzdata"))
        return true;
    if (text_equal(name, "com.android.os.statsd"))
        return has(platform, BOOTSTRAPS_STATSD);
    if (text_equal(name, "com.android.i18n") || is_vndk_of(platform, apex, "ro.vndk.version") ||
        is_vndk_of(platform, apex, "ro.product.vndk.version"))
        return has(platform, BOOTSTRAPS_I18N_AND_VNDK);
    if (has(platform, BOOTSTRAPS_ANY_PARTITION_ON_REQUEST))
        return apex->asks_bootstrap || apex->asks_vendor_bootstrap;
    return has(platform, BOOTSTRAPS_ON_REQUEST) && is_vendors(apex) && apex->asks_vendor_bootstrap;
}

/* What follows from a failure while the files are collected. */
static const char *scan_failure(const struct platform *platform, const struct apex *apex)
{
    if (!has(platform, REBOOTS_ON_FAILURE) ||
        (is_on(apex, "product") && has(platform, BOOTSTRAP_SKIPS_PRODUCT)))
        return NULL;
    return BOOTSTRAP_FAILS;
}

const char *apexd_why_needed(const struct platform *platform, const struct apex *apex)
{
    if (is_bootstrap(platform, apex))
        return has(platform, REBOOTS_ON_FAILURE) ? BOOTSTRAP_FAILS
                                                 : "the first processes need this module";
    if (text_equal(apex->name, "com.android.art") || (apex->has_boot_jars && !is_vendors(apex)))
        return "the framework needs the boot jars of this module";
    return NULL;
}

static void deactivate(struct apexd_outcome *outcome, enum apexd_cause cause, const char *reason,
                       const char *fatal)
{
    outcome->active = cause == APEXD_IN_DOUBT ? ANSWER_UNKNOWN : ANSWER_NO;
    outcome->cause = cause;
    outcome->reason = reason;
    outcome->fatal = fatal;
}

/* An unset property is no proof: a build sets it whenever it packs its APEXes. */
static bool mounts_only_flattened(const struct platform *platform)
{
    const struct layout *layout = platform->rom->layout;
    const struct property updatable = properties_get(platform->properties, UPDATABLE);

    if (!has(platform, OBEYS_UPDATABLE) || updatable.unknown || property_is_true(updatable))
        return false;
    for (size_t i = 0; i < layout->apexes.count; i++)
        if (layout->apexes.items[i].flattened &&
            text_equal(layout->apexes.items[i].name, "com.android.runtime"))
            return true;
    return !text_is_empty(updatable.value);
}

static bool scans_partition(const struct platform *platform, const struct apex *apex)
{
    if (is_on(apex, "odm"))
        return has(platform, SCANS_ODM) || has(platform, MAY_SCAN_ODM);
    if (is_on(apex, "system_ext") || is_on(apex, "vendor"))
        return has(platform, SCANS_SYSTEM_EXT_AND_VENDOR);
    return true;
}

static const char *why_not_scanned(const struct platform *platform, const struct apex *apex,
                                   bool only_flattened)
{
    const char *release = release_name(platform->api);

    if (!release_has(platform->api, HAS_APEXES))
        return arena_format(platform->arena, "Android %s has no APEXes", release);
    if (!scans_partition(platform, apex))
        return arena_format(platform->arena, "Android %s does not scan /%s/apex", release,
                            apex->partition);
    if (only_flattened && !apex->flattened && !apex->has_flattened_twin)
        return UPDATABLE " is not true, so the device mounts only flattened APEXes";
    if (text_ends_with(apex->path, ".capex") && !knows_form(platform, UNPACKS_CAPEX))
        return arena_format(platform->arena, "Android %s has no compressed APEXes", release);
    return NULL;
}

/* The payload of an APEX that was never signed is not the final one, so its form is not judged. */
static const char *why_wrong_filesystem(const struct platform *platform, const struct apex *apex)
{
    if (apex->is_never_signed ||
        !((text_equal(apex->filesystem, "erofs") && !knows_form(platform, MOUNTS_EROFS)) ||
          (text_equal(apex->filesystem, "f2fs") && !knows_form(platform, DETECTS_FILESYSTEM))))
        return NULL;
    return arena_format(platform->arena, "the payload is %s, which Android %s does not mount",
                        apex->filesystem, release_name(platform->api));
}

/* ApexFile::Open */
static void open_file(const struct platform *platform, struct apexd_outcome *outcome)
{
    const struct apex *apex = outcome->apex;
    const char *fatal = scan_failure(platform, apex);
    const bool detects = has(platform, DETECTS_FILESYSTEM) && !apex->compressed;
    const char *filesystem = why_wrong_filesystem(platform, apex);

    if (apex->defect == APEX_UNFETCHED || apex->defect == APEX_SKIPPED)
        deactivate(outcome, APEXD_DEFECT, apex->problem, NULL);
    else if (apex->defect == APEX_BAD_FILE || (apex->defect == APEX_NO_FILESYSTEM && detects))
        deactivate(outcome, APEXD_DEFECT, apex->problem, fatal);
    else if (apex->has_only_json && has(platform, NEEDS_BINARY_MANIFEST))
        deactivate(outcome, APEXD_FORMAT, "the file has only the JSON manifest of Android 10",
                   fatal);
    else if (filesystem && detects)
        deactivate(outcome, APEXD_FORMAT, filesystem, fatal);
    else
        outcome->is_listed = !apex->flattened;
}

static void unlist(struct apexd_outcome *outcome, enum apexd_cause cause, const char *reason,
                   const char *fatal)
{
    deactivate(outcome, cause, reason, fatal);
    outcome->is_listed = false;
}

static const char *without_suffix(const char *name, struct arena *arena)
{
    return text_ends_with(name, ".apex") || text_ends_with(name, ".capex")
               ? arena_substring(arena, name, (size_t)(strrchr(name, '.') - name))
               : name;
}

/* Returns whether two variants have different keys, in which case apexd takes none. */
static bool refuse_mixed_keys(const struct platform *platform, const outcome_list *files)
{
    struct apexd_outcome *first = NULL;
    struct apexd_outcome *odd = NULL;

    for (size_t i = 0; i < files->count && !odd; i++) {
        const struct apex *apex = files->items[i]->apex;

        if (!first || !is_on(apex, first->apex->partition))
            first = files->items[i];
        else if (is_vendors(apex) && !text_equal(apex->key.sha256, first->apex->key.sha256))
            odd = files->items[i];
    }
    if (!odd)
        return false;

    const char *reason = arena_format(
        platform->arena, "the variants %s and %s have different keys, so apexd takes none",
        first->apex->path, odd->apex->path);

    for (size_t i = 0; i < files->count; i++)
        unlist(files->items[i], files->items[i] == odd ? APEXD_DUPLICATE : APEXD_OTHER_VARIANT,
               reason, NULL);
    odd->fix = "Sign the payloads of all variants with one key.";
    return true;
}

static void select_variant(const struct platform *platform, const outcome_list *files,
                           const char *key)
{
    struct arena *arena = platform->arena;
    const char *wanted = without_suffix(property(platform, key), arena);
    bool is_taken = false;

    for (size_t i = 0; i < files->count; i++) {
        const struct apex *apex = files->items[i]->apex;

        if (!is_vendors(apex))
            unlist(files->items[i], APEXD_NOT_SCANNED,
                   arena_format(arena, "%s is set, so apexd takes only a vendor's file", key),
                   NULL);
        else if (is_taken || !text_equal(without_suffix(text_basename(apex->path), arena), wanted))
            unlist(files->items[i], APEXD_OTHER_VARIANT,
                   arena_format(arena, "%s selects the file %s", key, wanted), NULL);
        else
            is_taken = true;
    }
}

/* Returns whether the files are variants of a vendor's APEX, of which a property selects one. */
static bool settle_variants(const struct platform *platform, const outcome_list *files)
{
    const char *name = files->items[0]->apex->name;
    const char *stored = arena_format(platform->arena, "persist.vendor.apex.%s", name);
    const char *given = arena_format(platform->arena, "ro.boot.vendor.apex.%s", name);
    const char *key = property(platform, stored) ? stored : given;
    const bool is_set = property(platform, key) != NULL;
    /* The files are sorted, so the vendor's come last. */
    const bool may_be_set = files->count > 1 && is_vendors(files->items[0]->apex) &&
                            properties_get(platform->properties, given).unknown;

    if (!files->items[0]->apex->partition || (!is_set && !may_be_set))
        return false;
    if (refuse_mixed_keys(platform, files))
        return true;
    if (is_set)
        select_variant(platform, files, key);
    for (size_t i = 0; !is_set && i < files->count; i++)
        deactivate(files->items[i], APEXD_IN_DOUBT,
                   arena_format(platform->arena,
                                "the bootloader selects one of the %zu files of %s by %s (give it "
                                "with --prop), and apexd aborts if that is not set",
                                files->count, name, given),
                   NULL);
    return true;
}

static void refuse_second_file(const struct platform *platform, struct apexd_outcome *first,
                               struct apexd_outcome *second)
{
    const struct apex *apex = second->apex;
    const char *reason =
        arena_format(platform->arena, "%s is also named %s", first->apex->path, apex->name);

    if (has(platform, PREVIEW_MAY_REPEAT_VNDK) && text_starts_with(apex->name, VNDK_PREFIX) &&
        platform_is_preview(platform))
        unlist(second, APEXD_OTHER_VARIANT, reason, NULL);
    else if (has(platform, ABORTS_AT_SECOND_FILE))
        unlist(second, APEXD_DUPLICATE, reason, "apexd aborts, and init reboots");
    else
        unlist(second, APEXD_DUPLICATE,
               arena_format(platform->arena, "%s, and has another key", reason),
               scan_failure(platform, apex));
}

static void settle_name(const struct platform *platform, const outcome_list *files)
{
    struct apexd_outcome *kept = files->items[0];

    if (has(platform, SELECTS_VARIANTS) && settle_variants(platform, files))
        return;
    for (size_t i = 1; i < files->count; i++) {
        struct apexd_outcome *other = files->items[i];

        if (has(platform, ABORTS_AT_SECOND_FILE) ||
            !text_equal(other->apex->key.sha256, kept->apex->key.sha256)) {
            refuse_second_file(platform, kept, other);
            continue;
        }

        /* Until 11 the highest version is active, and the package manager gets both. */
        struct apexd_outcome *loser = other->apex->version > kept->apex->version ? kept : other;

        kept = loser == kept ? other : kept;
        deactivate(loser, APEXD_OTHER_VARIANT,
                   arena_format(platform->arena, "%s is also named %s, and is taken",
                                kept->apex->path, kept->apex->name),
                   NULL);
    }
}

static int compare_scan_order(const void *left, const void *right)
{
    const struct apex *a = (*(struct apexd_outcome *const *)left)->apex;
    const struct apex *b = (*(struct apexd_outcome *const *)right)->apex;
    const int order = text_compare(a->name, b->name);

    if (order != 0)
        return order;
    return a->scan_order < b->scan_order ? -1 : a->scan_order > b->scan_order;
}

static void settle_names(const struct platform *platform, struct apexd *apexd)
{
    outcome_list opened = {0};

    for (size_t i = 0; i < apexd->outcomes.count; i++)
        if (apexd->outcomes.items[i].is_listed)
            LIST_PUSH(platform->arena, &opened, &apexd->outcomes.items[i]);
    LIST_SORT(&opened, compare_scan_order);
    for (size_t start = 0, end = 0; start < opened.count; start = end) {
        while (end < opened.count &&
               text_equal(opened.items[end]->apex->name, opened.items[start]->apex->name))
            end++;
        settle_name(platform, &(outcome_list){opened.items + start, end - start, 0});
    }
}

/* MountPackageImpl, after ProcessCompressedApex */
static void mount(const struct platform *platform, struct apexd_outcome *outcome)
{
    const struct apex *apex = outcome->apex;
    const char *filesystem = why_wrong_filesystem(platform, apex);
    const char *fatal = outcome->active == ANSWER_YES ? apexd_why_needed(platform, apex) : NULL;

    if (apex->defect != APEX_SOUND) {
        deactivate(outcome, APEXD_DEFECT, apex->problem, fatal);
    } else if (filesystem) {
        deactivate(outcome, APEXD_FORMAT, filesystem, fatal);
    } else if (apex->compressed && has(platform, UNPACKS_CAPEX) && is_bootstrap(platform, apex)) {
        deactivate(outcome, APEXD_FORMAT,
                   "the file is compressed, but the module is needed before /data is mounted",
                   fatal);
        outcome->fix = "Build this module with compressible: false.";
    } else if (is_on(apex, "odm") && has(platform, MAY_SCAN_ODM) && outcome->active == ANSWER_YES) {
        deactivate(outcome, APEXD_IN_DOUBT,
                   "Android 15 scans /odm/apex only from its first quarterly release", NULL);
    }
}

const struct apexd *apexd_run(const struct platform *platform)
{
    const struct layout *layout = platform->rom->layout;
    const bool only_flattened = mounts_only_flattened(platform);
    struct apexd *apexd = ARENA_NEW(platform->arena, struct apexd);

    for (size_t i = 0; i < layout->apexes.count; i++) {
        struct apexd_outcome outcome = {.apex = &layout->apexes.items[i], .active = ANSWER_YES};
        const char *reason = why_not_scanned(platform, outcome.apex, only_flattened);

        if (reason)
            deactivate(&outcome, APEXD_NOT_SCANNED, reason, NULL);
        else
            open_file(platform, &outcome);
        /* With both forms, init mounts the directory, and nothing looks at the file. */
        if (only_flattened && !reason && outcome.apex->has_flattened_twin)
            outcome = (struct apexd_outcome){.apex = outcome.apex, .active = ANSWER_YES};
        LIST_PUSH(platform->arena, &apexd->outcomes, outcome);
    }
    settle_names(platform, apexd);
    for (size_t i = 0; i < apexd->outcomes.count; i++)
        if (apexd->outcomes.items[i].is_listed && apexd->outcomes.items[i].active != ANSWER_NO)
            mount(platform, &apexd->outcomes.items[i]);
    return apexd;
}

const struct apexd_outcome *apexd_outcome(const struct platform *platform, const struct apex *apex)
{
    return &platform->apexd->outcomes.items[apex - platform->rom->layout->apexes.items];
}

struct verdict apexd_mounts(const struct platform *platform, const struct apex *apex)
{
    const struct apexd_outcome *outcome = apex ? apexd_outcome(platform, apex) : NULL;

    if (!outcome || outcome->active == ANSWER_YES)
        return (struct verdict){.answer = ANSWER_YES};

    const bool is_certain = outcome->active == ANSWER_NO;

    return (struct verdict){outcome->active, is_certain ? "APEX not active" : "APEX in doubt",
                            arena_format(platform->arena, "the APEX %s %s active: %s", apex->path,
                                         is_certain ? "is not" : "may not be", outcome->reason)};
}
